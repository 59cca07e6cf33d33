#include "cnrp/native/capacity_cuts.hpp"
#include "pricing/native/arrays.hpp"

namespace {

using namespace pricing;

std::vector<std::vector<int>> capacity_cuts(Matrix<double> flows, Vector<int64_t> demands,
                                            int64_t capacity, double least_violation, size_t count,
                                            nb::callable poll) {
  const std::vector<int64_t> loads = checked_demands(demands, capacity);
  require_square(flows, loads.size());
  require(capacity >= 1 && least_violation > 0, "the capacity and violation must be positive");
  require(std::all_of(flows.data(), flows.data() + flows.size(),
                      [](double flow) { return std::abs(flow) < 1e6; }),
          "a flow is out of range");
  std::vector<std::vector<int>> sets;
  for (cnrp::CustomerSet& set : watched(poll, [&](Watchdog& watchdog) {
         return cnrp::separate_capacity_cuts(flows.data(), loads, capacity, least_violation, count,
                                             watchdog);
       })) {
    sets.push_back(std::move(set.nodes));
  }
  return sets;
}

}  // namespace

NB_MODULE(_native, module) { module.def("capacity_cuts", capacity_cuts); }
