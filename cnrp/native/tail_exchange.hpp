// Two routes exchange their ends (2-opt*, Potvin and Rousseau 1995). Removing short strings cannot
// do that to long routes.
#pragma once

#include "cnrp/native/ruin_and_recreate.hpp"

namespace cnrp {

class TailExchange : public RuinAndRecreate {
 public:
  using RuinAndRecreate::RuinAndRecreate;

 protected:
  // Cuts the route after this customer, and makes the best exchange that leads on to a near one,
  // or to the depot with a new route for the rest. It may cost no more than `most`.
  void exchange_tails(int node, double most) {
    if (totals_.used == routes_.size() && totals_.used < most_) routes_.emplace_back();
    touch(route_of_[node]);
    // Where that costs nothing, the route may first turn round, which gives the other exchanges.
    std::vector<int>& nodes = routes_[route_of_[node]].nodes;
    if (network_.symmetric && clocks_.empty() && !network_.gamma && random_.below(2))
      std::reverse(nodes.begin(), nodes.end());
    const Cut own = cut_at(node, 1);
    Cut best{-1, 0, 0};
    double least = most;
    auto consider = [&](const Cut& other) {
      const double extra = change(own, other) + change(other, own);
      if (extra < least && random_.below(kOverlooked)) least = extra, best = other;
    };
    const std::vector<int>& neighbours = network_.neighbours(node);
    for (size_t k = 0; k < kTried && k < neighbours.size(); ++k) {
      if (route_of_[neighbours[k]] != own.route) consider(cut_at(neighbours[k], 0));
    }
    if (own.position < nodes.size() && totals_.used < routes_.size())
      consider({empty_route(), 0, 0});
    if (best.route >= 0) exchange(own, best);
  }

 private:
  static constexpr size_t kTried = 15;
  static constexpr int kOverlooked = 4;  // One in so many.

  struct Cut {
    int route;
    size_t position;  // Of the first customer behind it.
    Load load;        // Before it.
  };

  Cut cut_at(int node, size_t offset) const {
    const std::vector<int>& nodes = routes_[route_of_[node]].nodes;
    Cut cut{route_of_[node], 0, Load(offset) * network_.demands[node]};
    while (nodes[cut.position] != node) cut.load += network_.demands[nodes[cut.position++]];
    cut.position += offset;
    return cut;
  }
  int before(const Cut& cut) const {
    return cut.position ? routes_[cut.route].nodes[cut.position - 1] : 0;
  }
  int behind(const Cut& cut) const {
    const std::vector<int>& nodes = routes_[cut.route].nodes;
    return cut.position < nodes.size() ? nodes[cut.position] : 0;
  }

  // About what the first route gains in cost by taking the second's end.
  double change(const Cut& front, const Cut& back) const {
    const Route &first = routes_[front.route], &second = routes_[back.route];
    const int last = before(front);
    const double lateness =
        first.timetable.lateness_joined(clocks_, front.position, second.timetable, back.position);
    return rate_ * (length(last, behind(back)) - length(last, behind(front))) +
           overload_.price *
               double(excess(front.load + second.load - back.load) - excess(first.load)) +
           lateness_.price * (lateness - first.timetable.lateness());
  }

  void exchange(const Cut& one, const Cut& other) {
    touch(other.route);
    Route &first = routes_[one.route], &second = routes_[other.route];
    totals_.used -= 1 + !second.nodes.empty();
    tail_.assign(first.nodes.begin() + one.position, first.nodes.end());
    first.nodes.resize(one.position);
    first.nodes.insert(first.nodes.end(), second.nodes.begin() + other.position,
                       second.nodes.end());
    second.nodes.resize(other.position);
    second.nodes.insert(second.nodes.end(), tail_.begin(), tail_.end());
    totals_.used += 1 + !second.nodes.empty();
    const Load moved = (first.load - one.load) - (second.load - other.load);
    first.load -= moved, second.load += moved;
    for (int index : {one.route, other.route}) {
      for (int node : routes_[index].nodes) route_of_[node] = index;
      retime(routes_[index]);
    }
  }

  std::vector<int> tail_;
};

}  // namespace cnrp
