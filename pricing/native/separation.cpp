// Separation by minimum cuts on an undirected support graph whose node 0 is the root.
#include "pricing/native/arrays.hpp"
#include "pricing/native/min_cut.hpp"

namespace pricing {

namespace {

// The violation, the node that it was found from, and the set.
using Found = std::vector<std::tuple<double, int, std::vector<int>>>;

MinCut support_graph(size_t size, const Vector<int64_t>& tails, const Vector<int64_t>& heads,
                     const Vector<double>& weights) {
  require(tails.size() == heads.size() && tails.size() == weights.size() && size >= 1,
          "each edge needs two ends and a weight");
  MinCut graph(int(size) + 1);
  for (size_t k = 0; k < tails.size(); ++k) {
    require(size_t(tails(k)) < size && size_t(heads(k)) < size && std::abs(weights(k)) < 1e9,
            "an edge is out of range");
    if (weights(k) > 0) graph.add_arc(int(tails(k)), int(heads(k)), weights(k), weights(k));
  }
  return graph;
}

std::vector<int> members(const MinCut& graph, int size) {
  std::vector<int> nodes;
  for (int node = 1; node < size; ++node) {
    if (graph.sink_side()[node]) nodes.push_back(node);
  }
  return nodes;
}

// Sets whose cut weighs less than the visits of one of their nodes. Nodes are tried from the most
// visited down, and one that lies in a set already found is not tried.
Found subtour_sets(Vector<int64_t> tails, Vector<int64_t> heads, Vector<double> weights,
                   Vector<double> visits, double least_violation, nb::callable poll) {
  const int size = int(visits.size());
  MinCut graph = support_graph(size, tails, heads, weights);
  std::vector<std::pair<double, int>> order;
  for (int node = 1; node < size; ++node) {
    if (visits(node) > least_violation) order.push_back({-visits(node), node});
  }
  std::sort(order.begin(), order.end());
  return without_gil(poll, [&](Watchdog& watchdog) {
    Found found;
    std::vector<uint8_t> covered(size);
    for (const auto& [_, node] : order) {
      if (covered[node]) continue;
      watchdog.check();
      const double enough = visits(node) - least_violation;
      const double cut = graph.solve(0, node, -1, enough);
      if (cut >= enough) continue;
      found.emplace_back(visits(node) - cut, node, members(graph, size));
      for (int member : std::get<2>(found.back())) covered[member] = true;
    }
    return found;
  });
}

// Sets whose cut weighs less than their profit. The most violated is one minimum cut, in the graph
// with an arc from each node to an extra sink; forcing a node into the set gives further ones.
Found profit_sets(Vector<int64_t> tails, Vector<int64_t> heads, Vector<double> weights,
                  Vector<double> profits, double least_violation, size_t count, nb::callable poll) {
  const int size = int(profits.size()), sink = size;
  MinCut graph = support_graph(size, tails, heads, weights);
  double total = 0;
  for (int node = 1; node < size; ++node) {
    require(std::abs(profits(node)) < 1e9, "a profit is out of range");
    if (profits(node) > 0) graph.add_arc(node, sink, profits(node)), total += profits(node);
  }
  return without_gil(poll, [&](Watchdog& watchdog) {
    Found found;
    std::vector<uint8_t> covered(size);
    for (int seed = 0; seed < size && found.size() < count; ++seed) {
      if (seed && (covered[seed] || profits(seed) <= 0)) continue;
      watchdog.check();
      const double violation = total - graph.solve(0, sink, seed ? seed : -1, total + 1);
      if (violation <= least_violation && !seed) break;
      if (violation <= least_violation) continue;
      found.emplace_back(violation, seed, members(graph, size));
      for (int member : std::get<2>(found.back())) covered[member] = true;
    }
    return found;
  });
}

}  // namespace

void bind_separation(nb::module_& module) {
  module.def("subtour_sets", subtour_sets);
  module.def("profit_sets", profit_sets);
}

}  // namespace pricing
