#include <nanobind/nanobind.h>

namespace cnrp {
void bind_capacity_cuts(nanobind::module_& module);
void bind_comb_cuts(nanobind::module_& module);
void bind_extended_cuts(nanobind::module_& module);
void bind_tree_relaxation(nanobind::module_& module);
void bind_tree_search(nanobind::module_& module);
void bind_trench_ascent(nanobind::module_& module);
void bind_route_search(nanobind::module_& module);
void bind_local_annealing(nanobind::module_& module);
void bind_neighbours(nanobind::module_& module);
}  // namespace cnrp

NB_MODULE(_native, module) {
  nanobind::set_leak_warnings(false);  // Python need not free its objects when it exits.
  cnrp::bind_capacity_cuts(module);
  cnrp::bind_comb_cuts(module);
  cnrp::bind_extended_cuts(module);
  cnrp::bind_tree_relaxation(module);
  cnrp::bind_tree_search(module);
  cnrp::bind_trench_ascent(module);
  cnrp::bind_route_search(module);
  cnrp::bind_local_annealing(module);
  cnrp::bind_neighbours(module);
}
