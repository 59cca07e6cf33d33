// Annealing for large trees with no capacity. A move hangs a node, with its subtree, from another.
#pragma once

#include <chrono>

#include "cnrp/native/network.hpp"

namespace cnrp {

// It cools so that it ends after these moves or these seconds, whichever come first.
inline std::vector<int> rehung(Network& net, Random& random, std::vector<int> parents,
                               int64_t moves, double seconds, double first_temperature,
                               Watchdog& watchdog) {
  constexpr int kMovesPerLook = 256, kNearest = 24;
  constexpr double kLastHeat = 0.01;
  const auto started = std::chrono::steady_clock::now();
  std::vector<double> lengths(net.size);
  std::vector<Load> loads(net.size);
  for (int node = 1; node < net.size; ++node, watchdog.check()) {
    lengths[node] = net.length(parents[node], node);
    int steps = 0;
    for (int above = node; above; above = parents[above]) {
      require(++steps < net.size, "the parents must form a tree");
      loads[above] += net.demands[node];
    }
  }
  auto near = [&](int node) {
    const std::vector<int>& all = net.neighbours(node);
    return all[random.below(1 + random.below(std::min<int>(kNearest, all.size())))];
  };
  double temperature = 0;
  for (int64_t move = 0; move < moves; ++move) {
    if (move % kMovesPerLook == 0) {
      const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - started;
      const double progress = std::max(double(move) / double(moves), spent.count() / seconds);
      if (progress >= 1) break;
      temperature = first_temperature * std::pow(kLastHeat, progress), watchdog.check();
    }
    const int node = 1 + random.below(net.size - 1), old = parents[node], kind = random.below(8);
    int parent = near(kind == 0 && old ? old : node);
    if (kind == 1) parent = parents[parent];
    if (parent == node || parent == old) continue;
    // Loads rise towards the root, so the lighter side climbs until the two ways meet.
    const double length = net.length(parent, node);
    double deeper = length - lengths[node];
    int from = old, to = parent;
    while (from != to && to != node) {
      if (to && (!from || loads[to] <= loads[from]))
        deeper += lengths[to], to = parents[to];
      else
        deeper -= lengths[from], from = parents[from];
    }
    const double change =
        net.tau * (length - lengths[node]) + net.gamma * double(loads[node]) * deeper;
    if (to == node || change >= -temperature * std::log(random.uniform())) continue;
    for (int above = old; above != from; above = parents[above]) loads[above] -= loads[node];
    for (int above = parent; above != to; above = parents[above]) loads[above] += loads[node];
    parents[node] = parent, lengths[node] = length;
  }
  return parents;
}

}  // namespace cnrp
