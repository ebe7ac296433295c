#include "bindings/convert.h"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The C++ core of dsirp. It is private.";
  dsirp::bindings::bind_network(module);
  dsirp::bindings::bind_search(module);
  dsirp::bindings::bind_routing(module);
  dsirp::bindings::bind_planning(module);
  dsirp::bindings::bind_recourse(module);
  dsirp::bindings::bind_forecast(module);
}
