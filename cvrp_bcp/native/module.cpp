#include <nanobind/nanobind.h>

namespace cvrp_bcp {
void bind_arc_rows(nanobind::module_& module);
}  // namespace cvrp_bcp

NB_MODULE(_native, module) { cvrp_bcp::bind_arc_rows(module); }
