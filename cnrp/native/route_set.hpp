// Routes under change: their costs, loads and lateness, and the undoing of a move.
#pragma once

#include "cnrp/native/network.hpp"
#include "cnrp/native/timetable.hpp"
#include "pricing/native/checked_clock.hpp"

namespace cnrp {

class RouteSet {
 public:
  RouteSet(Network network, nb::sequence clocks) : network_(std::move(network)) {
    for (nb::handle clock : clocks) clocks_.push_back(checked_clock(clock, network_.size));
  }

  Network& network() { return network_; }
  const Clocks& clocks() const { return clocks_; }

 protected:
  struct Route {
    std::vector<int> nodes;
    Load load = 0;
    double cost = 0;
    Timetable timetable;
  };
  struct Totals {
    double cost = 0, lateness = 0;
    Load excess = 0;
    int used = 0, late_routes = 0;
  };

  double length(int tail, int head) const { return network_.length(tail, head); }
  Load excess(Load load) const { return std::max<Load>(0, load - network_.capacity); }

  void retime(Route& route) const {
    if (!clocks_.empty()) route.timetable.update(clocks_, route.nodes);
  }

  void measure(Route& route) const {
    double cost = 0;
    Load load = route.load;
    int last = 0;
    for (int node : route.nodes) {
      cost += length(last, node) * (network_.tau + network_.gamma * double(load));
      load -= network_.demands[last = node];
    }
    route.cost = cost + length(last, 0) * network_.tau;
  }

  void count(const Route& route, int sign, Totals& sum) const {
    sum.cost += sign * route.cost;
    sum.excess += sign * excess(route.load);
    sum.lateness += sign * route.timetable.lateness();
    sum.late_routes += sign * (route.timetable.lateness() > 0);
  }

  // Between two such sums, the totals follow the changes and gather their rounding errors.
  Totals exact_totals() const {
    Totals sum;
    for (const Route& route : routes_) count(route, 1, sum), sum.used += !route.nodes.empty();
    return sum;
  }

  // Saves a route before its first change in this iteration. False if it is saved already.
  bool touch(int index) {
    for (size_t k = 0; k < saved_; ++k) {
      if (backups_[k].first == index) return false;
    }
    if (saved_ == backups_.size()) backups_.emplace_back();
    backups_[saved_].first = index;
    backups_[saved_++].second = routes_[index];
    return true;
  }

  void undo() {
    for (size_t k = 0; k < saved_; ++k) {
      std::swap(routes_[backups_[k].first], backups_[k].second);
      for (int node : routes_[backups_[k].first].nodes) route_of_[node] = backups_[k].first;
    }
  }

  Network network_;
  Clocks clocks_;
  std::vector<Route> routes_;
  std::vector<int> route_of_;
  Totals totals_;
  std::vector<std::pair<int, Route>> backups_;
  size_t saved_ = 0;
};

}  // namespace cnrp
