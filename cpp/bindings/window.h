#pragma once

#include "bindings/convert.h"
#include "planning/precedent.h"

namespace dsirp::bindings {

inline constexpr py::ssize_t kLevels = sizeof(Levels) / sizeof(float);

using Shape = std::vector<py::ssize_t>;
using Sources = std::vector<std::vector<std::pair<int, double>>>;

// The planner works in single precision, where products of such figures still fit.
inline constexpr double kLargestSingle = 1e15;

inline std::vector<float> narrowed(const Array<double>& values, const Shape& shape, const char* name,
                                   bool infinite = false) {
  std::vector<float> narrow;
  narrow.reserve(values.size());
  for (double value : amounts(values, shape, name, infinite))
    narrow.push_back(static_cast<float>(value < kInfinity ? std::min(value, kLargestSingle) : value));
  return narrow;
}

// Reads the named arrays of a window, each checked for its shape and range.
class Fields {
 public:
  explicit Fields(const py::object& source) : source_(source) {}

  Array<double> array(const char* name) const { return source_.attr(name).cast<Array<double>>(); }

  std::vector<float> floats(const char* name, const Shape& shape, bool infinite = false) const {
    return narrowed(array(name), shape, name, infinite);
  }

  std::vector<char> flags(const char* name, const Shape& shape) const {
    std::vector<char> found;
    for (float value : floats(name, shape)) found.push_back(value > 0);
    return found;
  }

  std::vector<std::vector<Source>> sources(const char* name, int count) const {
    const auto lists = source_.attr(name).cast<Sources>();
    require(std::ssize(lists) == count, std::string(name) + " has the wrong length");
    std::vector<std::vector<Source>> found(count);
    for (int i = 0; i < count; ++i) {
      for (auto [index, price] : lists[i]) {
        require(index >= 0 && index < count && price >= 0, std::string(name) + " holds a bad source");
        found[i].push_back({index, static_cast<float>(std::min(price, 1e30))});
      }
    }
    return found;
  }

 private:
  const py::object& source_;
};

template <class T>
Array<float> as_array(const Shape& shape, const std::vector<T>& values) {
  return Array<float>(shape, reinterpret_cast<const float*>(values.data()));
}

// One with links still needs them arranged.
Window read_window(const py::object& source, const Problem& routing);
std::vector<Link> read_moves(const py::object& source, const Window& window);  // links between shelves
Precedent read_precedent(const py::object& source, const Window& window);
Precedent read_settled(const py::object& source, const Window& window);  // one whose trips fit the fleet

}  // namespace dsirp::bindings
