// Separation of rounded capacity cuts: the arcs into a customer set S number at least
// max(1, ceil(demand(S) / capacity)).
#pragma once

#include <cstdint>
#include <vector>

#include "pricing/native/watchdog.hpp"

namespace cnrp {

struct CustomerSet {
  double violation;
  std::vector<int> nodes;
};

// `flows` is a row-major matrix of arc values with one unit into each customer. At an integer
// point a violated cut is always found; elsewhere the search is heuristic.
std::vector<CustomerSet> separate_capacity_cuts(const double* flows,
                                                const std::vector<int64_t>& demands,
                                                int64_t capacity, double least_violation,
                                                size_t count, pricing::Watchdog& watchdog);

}  // namespace cnrp
