// Separation of extended capacity cuts (Uchoa et al. 2008) on load-indexed arcs.
//
// The loads into a set S less those out of it are its demand. Multiplied by a / b and rounded, that
// is: sum of ceil(a q / b) into S - sum of floor(a q / b) out of S >= ceil(a d(S) / b).
#include <map>

#include "cnrp/native/network.hpp"

namespace cnrp {

namespace {

struct LoadedArc {
  int tail, head;
  Load load;
  double value;
};
// The violation, a, b and the set.
using Cut = std::tuple<double, Load, Load, std::vector<int>>;

class LoadSeparator {
 public:
  LoadSeparator(std::vector<LoadedArc> arcs, std::vector<Load> demands)
      : size_(int(demands.size())), arcs_(std::move(arcs)), demands_(std::move(demands)) {}

  // The left side is a weight per node of S less a weight per arc inside S, so a tabu search can
  // follow it in constant time per neighbour.
  void search(Load a, Load b, double least_violation, Watchdog& watchdog) {
    std::vector<double> weights(size_);
    std::vector<std::vector<std::pair<int, double>>> edges(size_);
    for (const LoadedArc& arc : arcs_) {
      const Load down = a * arc.load / b, up = (a * arc.load + b - 1) / b;
      weights[arc.head] += double(up) * arc.value;
      weights[arc.tail] -= double(down) * arc.value;
      if (arc.tail == 0) continue;
      edges[arc.tail].push_back({arc.head, double(up - down) * arc.value});
      edges[arc.head].push_back({arc.tail, double(up - down) * arc.value});
    }
    std::vector<double> rounding(b), extra(size_);
    std::vector<int> residues(size_);
    for (Load rest = 1; rest < b; ++rest) rounding[rest] = double(b - rest) / double(b);
    for (int node = 1; node < size_; ++node) {
      weights[node] -= double(a * demands_[node]) / double(b);
      residues[node] = int(a * demands_[node] % b);
    }
    for (int seed = 1; seed < size_; ++seed) {
      watchdog.check();
      std::vector<uint8_t> member(size_), near(size_), best_set;
      std::vector<int> barred(size_), frontier;
      extra = weights;
      double left = 0, best = least_violation;
      int rest = 0;
      auto rest_after = [&](int node) {
        const int sum = rest + (member[node] ? int(b) - residues[node] : residues[node]);
        return sum >= b ? sum - int(b) : sum;
      };
      for (int move = 1, node = seed, count = 0; node && move <= kMoves; ++move) {
        const double sign = member[node] ? -1 : 1;
        left += sign * extra[node];
        rest = rest_after(node);
        count += int(sign);
        member[node] = !member[node];
        barred[node] = move + 4;
        for (const auto& [other, weight] : edges[node]) {
          extra[other] -= sign * weight;
          if (!near[other]) near[other] = true, frontier.push_back(other);
        }
        if (rounding[rest] - left > best + 1e-3) best = rounding[rest] - left, best_set = member;
        double best_score = -1e9;
        node = 0;
        for (int other : frontier) {
          if (barred[other] > move || (member[other] && count == 1)) continue;
          const double score = 0.3 * rounding[rest_after(other)] +
                               (member[other] ? extra[other] : 0.02 - extra[other]);
          if (score > best_score) best_score = score, node = other;
        }
      }
      if (best_set.empty()) continue;
      Cut cut{best, a, b, {}};
      for (int node = 1; node < size_; ++node) {
        if (best_set[node]) std::get<3>(cut).push_back(node);
      }
      Cut& known = found_[std::get<3>(cut)];
      known = std::max(known, cut);
    }
  }

  // The best, with no node in more than a few of them.
  std::vector<Cut> best(size_t count) const {
    std::vector<Cut> cuts, taken;
    for (const auto& entry : found_) cuts.push_back(entry.second);
    auto merit = [](const Cut& cut) {
      return std::get<0>(cut) / std::sqrt(std::get<3>(cut).size() + 2.0);
    };
    std::stable_sort(cuts.begin(), cuts.end(),
                     [&](auto& x, auto& y) { return merit(x) > merit(y); });
    std::vector<int> uses(size_);
    for (Cut& cut : cuts) {
      const std::vector<int>& nodes = std::get<3>(cut);
      if (taken.size() == count) break;
      if (std::all_of(nodes.begin(), nodes.end(), [&](int node) { return uses[node] >= 3; }))
        continue;
      for (int node : nodes) ++uses[node];
      taken.push_back(std::move(cut));
    }
    return taken;
  }

 private:
  static constexpr int kMoves = 50;
  int size_;
  std::vector<LoadedArc> arcs_;
  std::vector<Load> demands_;
  std::map<std::vector<int>, Cut> found_;
};

std::vector<Cut> extended_cuts(Vector<int64_t> tails, Vector<int64_t> heads, Vector<int64_t> loads,
                               Vector<double> values, Vector<int64_t> demands,
                               const std::vector<std::pair<Load, Load>>& multipliers,
                               double least_violation, size_t count, nb::callable poll) {
  const size_t size = demands.size();
  require(
      tails.size() == heads.size() && tails.size() == loads.size() && tails.size() == values.size(),
      "each arc needs two ends, a load and a value");
  std::vector<LoadedArc> arcs;
  for (size_t k = 0; k < tails.size(); ++k) {
    require(size_t(tails(k)) < size && size_t(heads(k)) < size && heads(k) != 0 &&
                size_t(loads(k)) < 1 << 20 && std::abs(values(k)) < 1e6,
            "an arc is out of range");
    arcs.push_back({int(tails(k)), int(heads(k)), loads(k), values(k)});
  }
  for (size_t node = 0; node < size; ++node)
    require(size_t(demands(node)) < 1 << 20, "a demand is out of range");
  for (const auto& [a, b] : multipliers)
    require(0 < a && a < b && b < 1 << 20, "a multiplier is out of range");
  LoadSeparator separator(std::move(arcs), checked_demands(demands, 0));
  return without_gil(poll, [&](Watchdog& watchdog) {
    for (const auto& [a, b] : multipliers) separator.search(a, b, least_violation, watchdog);
    return separator.best(count);
  });
}

}  // namespace

void bind_extended_cuts(nb::module_& module) { module.def("extended_cuts", extended_cuts); }

}  // namespace cnrp
