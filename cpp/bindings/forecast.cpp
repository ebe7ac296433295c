#include "bindings/convert.h"
#include "forecast/smoothing.h"
#include "forecast/sums.h"

namespace dsirp::bindings {

namespace {

using State = py::array_t<double, py::array::c_style>;

bool has_shape(const py::array& array, const std::vector<py::ssize_t>& shape) {
  return std::vector(array.shape(), array.shape() + array.ndim()) == shape;
}

template <class Row>
constexpr py::ssize_t kWidth = sizeof(Row) / sizeof(double);

// Arrays go by series first. The two states are changed in place.
Array<double> smooth_all(const Array<double>& bank, double slope_prior, int start,
                         const Array<double>& values, const Array<double>& weights, State series,
                         State states) {
  require(bank.ndim() == 2 && values.ndim() == 2, "bank and values must have two axes");
  const py::ssize_t filters = bank.shape(0), count = values.shape(0), periods = values.shape(1);
  require(bank.shape(1) == kWidth<Filter> && has_shape(weights, {count, periods}) &&
              has_shape(series, {count, kWidth<SeriesState>}) &&
              has_shape(states, {count, filters, kWidth<FilterState>}),
          "the arrays do not fit together");
  Array<double> errors({count, periods, filters});
  auto* shared = reinterpret_cast<SeriesState*>(series.mutable_data());
  auto* own = reinterpret_cast<FilterState*>(states.mutable_data());
  const std::span all_errors(errors.mutable_data(), errors.size());
  {
    const py::gil_scoped_release release;
    for (py::ssize_t i = 0; i < count; ++i)
      smooth(std::span(reinterpret_cast<const Filter*>(bank.data()), filters), slope_prior, start,
             std::span(values.data() + i * periods, periods),
             std::span(weights.data() + i * periods, periods), shared[i],
             std::span(own + i * filters, filters),
             all_errors.subspan(i * periods * filters, periods * filters));
  }
  return errors;
}

Array<double> sums_by(const Array<int64_t>& labels, const Array<double>& values, py::ssize_t count) {
  require(values.ndim() == 2 && has_shape(labels, {values.shape(1)}),
          "there must be a label for each column");
  const std::span own(labels.data(), labels.size());
  require(std::ranges::all_of(own, [&](int64_t label) { return label >= 0 && label < count; }),
          "a label is out of range");
  Array<double> sums({values.shape(0), count});
  const std::span all_sums(sums.mutable_data(), sums.size());
  {
    const py::gil_scoped_release release;
    sum_by_label(own, std::span(values.data(), values.size()), count, all_sums);
  }
  return sums;
}

}  // namespace

void bind_forecast(py::module_& module) {
  using py::arg;
  module.def("sums_by", &sums_by, arg("labels"), arg("values"), arg("count"));
  module.def("smooth", &smooth_all, arg("bank"), arg("slope_prior"), arg("start"), arg("values"),
             arg("weights"), arg("series").noconvert(), arg("states").noconvert());
}

}  // namespace dsirp::bindings
