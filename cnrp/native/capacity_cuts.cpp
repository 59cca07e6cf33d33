// Separation of rounded capacity cuts: the arcs into a customer set S number at least
// max(1, ceil(demand(S) / capacity)).
//
// With one arc into each customer, the arcs into S are |S| less the arcs inside S, for routes and
// trees alike. So only the undirected support graph among the customers matters.
#include <numeric>
#include <random>
#include <unordered_set>

#include "pricing/native/arrays.hpp"
#include "pricing/native/min_cut.hpp"

namespace cnrp {

namespace {

using namespace pricing;

struct CustomerSet {
  double violation;
  std::vector<int> nodes;
};

class Separator {
 public:
  Separator(const double* flows, const std::vector<int64_t>& demands, int64_t capacity,
            double least_violation)
      : size_(int(demands.size())),
        flows_(flows),
        demands_(demands),
        capacity_(capacity),
        least_violation_(least_violation),
        edges_(size_),
        codes_(size_) {
    std::mt19937_64 random;
    for (int i = 1; i < size_; ++i) {
      codes_[i] = random();
      for (int j = 1; j < size_; ++j) {
        const double value = flow(i, j) + flow(j, i);
        if (i != j && value > 1e-7) edges_[i].push_back({j, value});
      }
    }
  }

  // Adds the most attached customer until none is attached, which ends on the seed's component.
  std::vector<int> grow(int seed) {
    clear();
    std::vector<int> order;
    for (int next = seed; next != 0;) {
      toggle(next);
      record();
      order.push_back(next);
      next = 0;
      for (int node = 1; node < size_; ++node) {
        if (!member_[node] && attached_[node] > attached_[next] + 1e-9) next = node;
      }
    }
    return order;
  }

  // The cuts without rounding are exact minimum cuts; each side found starts a tabu search.
  void search_from_minimum_cuts(pricing::Watchdog& watchdog) {
    for (const double share : {0.0, 1.0}) {
      if (share > 0 && !capacitated()) return;
      pricing::MinCut graph(size_ + 1);
      const int sink = size_;
      for (int j = 1; j < size_; ++j) {
        for (int i = 0; i < size_; ++i) {
          if (i != j && flow(i, j) > 1e-7) graph.add_arc(i, j, flow(i, j));
        }
        if (share > 0) graph.add_arc(j, sink, double(demands_[j]) / double(capacity_));
      }
      std::vector<uint8_t> done(size_);
      for (int seed = 1; seed < size_; ++seed) {
        if (done[seed]) continue;
        watchdog.check();
        const double value = graph.solve(0, share > 0 ? sink : seed, share > 0 ? seed : -1,
                                         share > 0 ? 1e9 : 1 - least_violation_);
        if (share == 0 && value >= 1 - least_violation_) continue;
        clear();
        const std::vector<uint8_t>& side = graph.sink_side();
        for (int node = 1; node < size_; ++node) {
          if (side[node]) toggle(node), done[node] = true;
        }
        record();
        if (share > 0) tabu_search(needed(load_) - 1);
      }
    }
  }

  // For each number of vehicles, looks for a set just too heavy for it (Augerat et al. 1998).
  void search_from(int seed) {
    const std::vector<int> order = grow(seed);
    int64_t load = 0;
    for (size_t length = 0; length < order.size(); ++length) {
      const int64_t before = needed(load);
      load += demands_[order[length]];
      // Large sets differ little from seed to seed, so fewer seeds try them.
      if (needed(load) == before || (before > 12 && (seed + before) % (before / 3))) continue;
      clear();
      for (size_t k = 0; k <= length; ++k) toggle(order[k]);
      if (started_.insert(code_).second && entering_ < double(before) + 2) tabu_search(before);
    }
  }

  bool capacitated() const { return std::reduce(demands_.begin(), demands_.end()) > capacity_; }
  size_t found() const { return found_.size(); }

  // The most violated sets, passing over near copies of those already taken.
  std::vector<CustomerSet> best(size_t count) {
    std::stable_sort(found_.begin(), found_.end(), [](const auto& a, const auto& b) {
      const double first = a.violation - 1e-4 * double(a.nodes.size());
      return first > b.violation - 1e-4 * double(b.nodes.size());
    });
    std::vector<CustomerSet> taken;
    std::vector<std::vector<uint8_t>> members;
    for (CustomerSet& set : found_) {
      if (taken.size() == count) break;
      bool distinct = true;
      for (size_t k = 0; k < taken.size() && distinct; ++k) {
        size_t common = 0;
        for (int node : set.nodes) common += members[k][node];
        const size_t either = set.nodes.size() + taken[k].nodes.size() - common;
        const size_t smaller = std::min(common, size_ - 1 - either);
        distinct = double(either - common) > 0.2 * double(smaller);
      }
      if (!distinct) continue;
      members.emplace_back(size_);
      for (int node : set.nodes) members.back()[node] = true;
      taken.push_back(std::move(set));
    }
    return taken;
  }

 private:
  struct Edge {
    int other;
    double value;
  };
  static constexpr int kMoves = 30, kTenure = 5;

  double flow(int tail, int head) const { return flows_[size_t(tail) * size_ + head]; }
  int64_t needed(int64_t load) const {
    return std::max<int64_t>(1, (load + capacity_ - 1) / capacity_);
  }

  void clear() {
    member_.assign(size_, false);
    attached_.assign(size_, 0);
    entering_ = 0;
    load_ = count_ = 0;
    code_ = 0;
  }

  void toggle(int node) {
    const int sign = member_[node] ? -1 : 1;
    member_[node] = !member_[node];
    entering_ += sign * (1 - attached_[node]);
    load_ += sign * demands_[node];
    count_ += sign;
    code_ ^= codes_[node];
    for (const Edge& edge : edges_[node]) attached_[edge.other] += sign * edge.value;
  }

  void record() {
    const double violation = double(needed(load_)) - entering_;
    if (violation < least_violation_ || count_ < 2 || !seen_.insert(code_).second) return;
    found_.push_back({violation, {}});
    for (int node = 1; node < size_; ++node) {
      if (member_[node]) found_.back().nodes.push_back(node);
    }
  }

  // Minimises the arcs into the set, plus a charge for the demand that it lacks to need more than
  // `vehicles`.
  void tabu_search(int64_t vehicles) {
    const int64_t heavy = vehicles * capacity_ + 1;
    const double rate = 2.0 / double(capacity_);
    std::vector<int> barred_until(size_);
    for (int move = 1; move <= kMoves; ++move) {
      int choice = 0;
      double best = 1e9;
      for (int node = 1; node < size_; ++node) {
        if (barred_until[node] > move || (!member_[node] && attached_[node] < 1e-6)) continue;
        const int sign = member_[node] ? -1 : 1;
        const int64_t lack = heavy - load_ - sign * demands_[node];
        const double score = sign * (1 - attached_[node]) +
                             (lack > 0 ? 0.1 + rate * double(lack) : 0.01 * rate * double(lack));
        if (score < best) best = score, choice = node;
      }
      if (choice == 0) return;
      toggle(choice);
      record();
      barred_until[choice] = move + kTenure;
    }
  }

  int size_;
  const double* flows_;
  const std::vector<int64_t>& demands_;
  int64_t capacity_;
  double least_violation_;
  std::vector<std::vector<Edge>> edges_;
  std::vector<uint64_t> codes_;
  std::unordered_set<uint64_t> seen_, started_;
  std::vector<CustomerSet> found_;

  // The current set.
  std::vector<uint8_t> member_;
  std::vector<double> attached_;
  double entering_ = 0;
  int64_t load_ = 0, count_ = 0;
  uint64_t code_ = 0;
};

// At an integer point a violated cut is always found; elsewhere the search is heuristic.
std::vector<std::vector<int>> capacity_cuts(Matrix<double> flows, Vector<int64_t> demands,
                                            int64_t capacity, double least_violation, size_t count,
                                            nb::callable poll) {
  const std::vector<int64_t> loads = checked_demands(demands, capacity);
  require_square(flows, loads.size());
  require(capacity >= 1 && least_violation > 0, "the capacity and violation must be positive");
  require(std::all_of(flows.data(), flows.data() + flows.size(),
                      [](double flow) { return std::abs(flow) < 1e6; }),
          "a flow is out of range");
  return without_gil(poll, [&](Watchdog& watchdog) {
    Separator separator(flows.data(), loads, capacity, least_violation);
    const size_t plenty = 100 * count;
    for (int seed = 1; seed < loads.size() && separator.found() < plenty; ++seed) {
      separator.grow(seed);
      watchdog.check();
    }
    if (separator.found() < plenty) separator.search_from_minimum_cuts(watchdog);
    for (int seed = 1; seed < loads.size() && separator.found() < plenty; ++seed) {
      if (separator.capacitated()) separator.search_from(seed);
      watchdog.check();
    }
    std::vector<std::vector<int>> sets;
    for (CustomerSet& set : separator.best(count)) sets.push_back(std::move(set.nodes));
    return sets;
  });
}

}  // namespace

void bind_capacity_cuts(nb::module_& module) { module.def("capacity_cuts", capacity_cuts); }

}  // namespace cnrp
