// Something that a tour uses up: load or time. Both are counted twice over and up to the middle of
// a visit, so that the positions of a tour's two parts at a common node add up to its whole use.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace pricing {

using Load = int64_t;

// Beside the resource of its buckets, a label carries up to this many.
inline constexpr size_t kMostSides = 2;
using Sides = std::array<Load, kMostSides>;

// A backward path is a forward one of the reversed problem, in which all windows are mirrored.
struct Resource {
  // A path waits for `earliest`. The depot has 0 and the span, which a tour may not pass.
  std::vector<Load> earliest, latest;
  std::vector<Load> steps;  // Row-major. Empty for the load, whose steps follow from `earliest`.

  static Resource of_load(const std::vector<Load>& demands, Load capacity) {
    Resource load{demands, demands, {}};
    for (Load& latest : load.latest) latest = 2 * capacity - latest;
    return load;
  }

  bool is_load() const { return steps.empty(); }
  Load span() const { return latest[0]; }
  Load step(size_t tail, size_t head, bool reversed = false) const {
    if (is_load()) return earliest[tail] + earliest[head];
    return steps[reversed ? head * earliest.size() + tail : tail * earliest.size() + head];
  }
  Load opening(int node, bool reversed) const {
    return reversed ? span() - latest[node] : earliest[node];
  }
  Load closing(int node, bool reversed) const {
    return reversed ? span() - earliest[node] : latest[node];
  }
  bool allows(int tail, int head, bool reversed) const {
    const Load arrival = opening(tail, reversed) + step(tail, head, reversed);
    return std::max(arrival, opening(head, reversed)) <= closing(head, reversed);
  }

  bool is_symmetric() const {
    for (size_t i = 0; i < earliest.size() && !is_load(); ++i) {
      if (earliest[i] != opening(int(i), true)) return false;
      for (size_t j = 0; j < i; ++j) {
        if (step(i, j) != step(j, i)) return false;
      }
    }
    return true;
  }
};

}  // namespace pricing
