// The pricing problem of the partial-path master: the cheapest short elementary paths between any
// two nodes, by depth-first search under completion bounds. A piece owns the nodes that it enters.
// Node 0 can only start or end a piece; only there may a piece be closed, and then of any length.
#include <queue>

#include "pricing/native/arrays.hpp"
#include "pricing/native/tour_problem.hpp"

namespace pricing {

namespace {

using Piece = std::pair<double, std::vector<int>>;
using Triples = std::vector<std::pair<std::vector<int>, double>>;

class PieceSearch {
 public:
  std::vector<double> costs, end_costs;
  std::vector<Load> demands;
  Load capacity;
  int fewest_arcs, most_arcs;
  Triples triples;

  // Up to `count` pieces from each start.
  std::vector<Piece> run(const double* start_costs, double threshold, size_t count,
                         Watchdog& watchdog) {
    size_ = int(demands.size());
    watchdog_ = &watchdog;
    count_ = count;
    triples_of_.resize(size_);
    for (size_t k = 0; k < triples.size(); ++k) {
      for (int node : triples[k].first) triples_of_[node].push_back(k);
    }
    visits_.resize(triples.size());
    entered_.resize(size_);
    bound_completions();
    std::vector<Piece> pieces;
    for (int start = 0; start < size_; ++start) {
      threshold_ = threshold;
      path_ = {start};
      entered_[start] = start != 0;
      extend(start_costs[start], capacity);
      entered_[start] = false;
      for (; !best_.empty(); best_.pop()) pieces.push_back(best_.top());
    }
    std::sort(pieces.begin(), pieces.end());
    return pieces;
  }

 private:
  static constexpr Load kRooms = 32;

  double& bound(int arcs, Load room, int node) {
    return bounds_[(size_t(arcs) * rooms_ + room) * size_ + node];
  }

  // The cheapest way to end from each node, with repeats allowed and demands rounded down.
  void bound_completions() {
    unit_ = capacity / kRooms + 1;
    rooms_ = capacity / unit_ + 1;
    bounds_.resize(size_t(most_arcs) * rooms_ * size_);
    for (int arcs = 0; arcs < most_arcs; ++arcs) {
      watchdog_->check();
      for (Load room = 0; room < rooms_; ++room) {
        std::vector<double> onward(size_, kInfinity);
        for (int head = 0; head < size_ && arcs; ++head) {
          const Load left = room - demands[head] / unit_;
          if (left >= 0) onward[head] = bound(arcs - 1, left, head);
        }
        for (int node = 0; node < size_; ++node) {
          double best = end_costs[node];
          for (int head = 0; head < size_ && node; ++head) {
            best = std::min(best, costs[size_t(node) * size_ + head] + onward[head]);
          }
          bound(arcs, room, node) = best;
        }
      }
    }
  }

  void extend(double cost, Load room) {
    const int tail = path_.back(), arcs = int(path_.size());
    if (++steps_ % 1024 == 0) watchdog_->check();
    for (int head = 0; head < size_; ++head) {
      const Load left = room - demands[head];
      double next = cost + costs[size_t(tail) * size_ + head];
      if (entered_[head] || left < 0) continue;
      if (!(next + bound(most_arcs - arcs, left / unit_, head) < threshold_)) continue;
      for (size_t k : triples_of_[head]) next += ++visits_[k] == 2 ? triples[k].second : 0;
      path_.push_back(head);
      if (arcs >= fewest_arcs || (head == 0 && path_[0] == 0)) offer(next + end_costs[head]);
      entered_[head] = true;
      if (head != 0 && arcs < most_arcs) extend(next, left);
      entered_[head] = false;
      path_.pop_back();
      for (size_t k : triples_of_[head]) --visits_[k];
    }
  }

  void offer(double cost) {
    if (cost >= threshold_) return;
    best_.push({cost, path_});
    if (best_.size() > count_) best_.pop();
    if (best_.size() == count_) threshold_ = best_.top().first;
  }

  int size_ = 0;
  Load unit_ = 1, rooms_ = 1;
  size_t count_ = 0, steps_ = 0;
  double threshold_ = 0;
  Watchdog* watchdog_ = nullptr;
  std::vector<double> bounds_;
  std::vector<std::vector<size_t>> triples_of_;
  std::vector<int> visits_, path_;
  std::vector<uint8_t> entered_;
  std::priority_queue<Piece> best_;
};

std::vector<Piece> best_pieces(Matrix<double> costs, Vector<double> start_costs,
                               Vector<double> end_costs, Vector<int64_t> demands, int64_t capacity,
                               int fewest_arcs, int most_arcs, const Triples& triples,
                               double threshold, size_t count, nb::callable poll) {
  const size_t size = demands.size();
  require(start_costs.size() == size && end_costs.size() == size, "each node needs two end costs");
  require(most_arcs >= 1 && size_t(most_arcs) <= size && count >= 1, "a limit is out of range");
  for (const auto& [nodes, penalty] : triples) {
    require_nodes(nodes, size);
    require(nodes.size() == 3 && penalty >= 0, "a subset row has three nodes and a penalty");
  }
  PieceSearch search;
  search.demands = checked_demands(demands, capacity);
  search.costs = checked_costs(costs, size);
  search.end_costs.assign(end_costs.data(), end_costs.data() + size);
  search.capacity = capacity;
  search.fewest_arcs = fewest_arcs;
  search.most_arcs = most_arcs;
  search.triples = triples;
  return without_gil(poll, [&](Watchdog& watchdog) {
    return search.run(start_costs.data(), threshold, count, watchdog);
  });
}

}  // namespace

void bind_pieces(nb::module_& module) { module.def("best_pieces", best_pieces); }

}  // namespace pricing
