#include <nanobind/nanobind.h>

namespace pricing {
void bind_labelling(nanobind::module_& module);
}  // namespace pricing

NB_MODULE(_native, module) { pricing::bind_labelling(module); }
