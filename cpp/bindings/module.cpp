#include "bindings/convert.h"

PYBIND11_MODULE(_core, module) {
  module.doc() = "The C++ core of dsirp. Private: use it through dsirp.routing and dsirp.policies.";
  dsirp::bindings::bind_network(module);
  dsirp::bindings::bind_search(module);
  dsirp::bindings::bind_routing(module);
  dsirp::bindings::bind_planning(module);
  dsirp::bindings::bind_recourse(module);
}
