// Which routes of a list serve each customer, as bits. A few word operations then find, among
// hundreds of routes, those that serve one customer and share none with a given route.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "pricing/native/bits.hpp"

namespace cvrp_bcp {

using pricing::Word;

struct Stops {
  const int16_t *first, *last;
  const int16_t* begin() const { return first; }
  const int16_t* end() const { return last; }
  int size() const { return int(last - first); }
};

class RouteIndex {
 public:
  static constexpr size_t kWords = 4, kGroup = 64 * kWords;
  using Group = std::array<Word, kWords>;

  void reset(size_t nodes, size_t routes) {
    groups_ = (routes + kGroup - 1) / kGroup;
    bits_.assign(groups_ * nodes, {});
    // The depot's bits stand for the routes that are absent.
    for (size_t route = routes; route < groups_ * kGroup; ++route) remove(route);
  }
  void add(size_t route, Stops stops) {
    for (int node : stops) mark(route, node);
  }
  void remove(size_t route) { mark(route, 0); }

  size_t groups() const { return groups_; }
  const Group& serving(size_t group, int node) const { return bits_[node * groups_ + group]; }

  // The group's routes that are present and have none of these stops.
  Group apart_from(size_t group, Stops stops) const {
    Group met = serving(group, 0);
    for (int node : stops) {
      for (size_t w = 0; w < kWords; ++w) met[w] |= serving(group, node)[w];
    }
    for (Word& word : met) word = ~word;
    return met;
  }

 private:
  void mark(size_t route, int node) {
    pricing::set_bit(bits_[node * groups_ + route / kGroup].data(), int(route % kGroup));
  }

  size_t groups_ = 0;
  std::vector<Group> bits_;
};

}  // namespace cvrp_bcp
