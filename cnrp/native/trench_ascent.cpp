// A dual ascent for the multi-commodity tree model without the capacity, after Balakrishnan,
// Magnanti and Wong (1989), in which a customer's potentials are zero outside a few nodes near it.
//
// A customer pays for an arc what its potential rises along it, less its own cost of the detour.
// Any potentials give a bound: each customer's at its own node, plus each node's least slack.
#include <queue>

#include "cnrp/native/network.hpp"

namespace cnrp {

namespace {

class TrenchAscent {
 public:
  // `distances` are those of the shortest paths from the root.
  TrenchAscent(nb::handle costs, Vector<int64_t> demands, Load total, double tau, double gamma,
               std::vector<double> distances)
      : net_(costs, demands, total, tau, gamma),
        distances_(std::move(distances)),
        into_(net_.size),
        potentials_(net_.size),
        old_(net_.size),
        new_(net_.size),
        ways_(net_.size, HUGE_VAL) {
    require(distances_.size() == net_.size, "each node needs a distance");
  }

  // Each customer in turn gives back what it paid, and raises its potentials on at most `reach`
  // nodes, as far as the slacks allow.
  void raise(int reach, nb::callable poll) {
    without_gil(poll, [&](Watchdog& watchdog) {
      for (int head = 1; head < net_.size; ++head, watchdog.check())
        if (into_[head].empty()) add_near_arcs(head);
      for (int customer = 1; customer < net_.size; ++customer, watchdog.check())
        raise_one(customer, size_t(reach));
      return 0;
    });
  }

  // What every tree costs beyond the shortest paths, by a pass over all arcs, and the size of the
  // terms in that. Those that are overpaid join the near ones.
  std::pair<double, double> bound(nb::callable poll) {
    return without_gil(poll, [&](Watchdog& watchdog) {
      std::vector<Potentials> at(net_.size);  // By node, with the customers.
      double sum = 0, magnitude = 0;
      for (int customer = 1; customer < net_.size; ++customer) {
        for (auto [node, value] : potentials_[customer]) {
          at[node].push_back({customer, value}), magnitude += value;
          if (node == customer) sum += value;
        }
      }
      for (int head = 1; head < net_.size; ++head, watchdog.check()) {
        const double least = least_slack(head, at);
        sum += least, magnitude += std::abs(least);
      }
      return std::pair{sum, magnitude};
    });
  }

 private:
  static constexpr size_t kNearArcs = 10, kEntering = 8;
  struct Arc {
    int tail;
    double detour, slack;
  };
  using Potentials = std::vector<std::pair<int, double>>;

  double rate(int customer) const { return net_.gamma * double(net_.demands[customer]); }
  Arc arc(int tail, int head) const {
    const double length = net_.length(tail, head);
    return {tail, std::max(0.0, length + distances_[tail] - distances_[head]), net_.tau * length};
  }

  void add_near_arcs(int head) {
    into_[head].push_back(arc(0, head));
    for (int tail : net_.neighbours(head))
      if (tail != head && into_[head].size() <= kNearArcs) into_[head].push_back(arc(tail, head));
  }

  static double paid(const std::vector<double>& values, const Arc& arc, int head, double rate) {
    return std::max(0.0, values[head] - values[arc.tail] - rate * arc.detour);
  }

  // Dijkstra's method, backwards from the customer.
  void raise_one(int customer, size_t reach) {
    Potentials &before = potentials_[customer], after;
    const double own_rate = rate(customer);
    for (auto [node, value] : before) old_[node] = value;
    std::priority_queue<std::pair<double, int>> waiting;
    std::vector<int> seen{customer};
    double radius = ways_[customer] = 0;
    for (waiting.push({0, customer});;) {
      const auto [key, head] = waiting.top();
      waiting.pop();
      if (-key > ways_[head]) continue;
      radius = -key;
      if (!head || after.size() >= reach) break;
      after.push_back({head, radius});
      for (const Arc& arc : into_[head]) {
        const double offer = std::max(0.0, paid(old_, arc, head, own_rate) + arc.slack);
        if (const double way = radius + own_rate * arc.detour + offer; way < ways_[arc.tail])
          ways_[arc.tail] = way, waiting.push({-way, arc.tail}), seen.push_back(arc.tail);
      }
    }
    for (int node : seen) ways_[node] = HUGE_VAL;
    while (!after.empty() && after.back().second >= radius) after.pop_back();
    for (auto& [node, value] : after) new_[node] = value = radius - value;
    for (auto [head, value] : before)
      for (Arc& arc : into_[head]) arc.slack += paid(old_, arc, head, own_rate);
    for (auto [head, value] : after)
      for (Arc& arc : into_[head]) arc.slack -= paid(new_, arc, head, own_rate);
    for (auto [node, value] : before) old_[node] = 0;
    for (auto [node, value] : after) new_[node] = 0;
    before = std::move(after);
  }

  double least_slack(int head, const std::vector<Potentials>& at) {
    // On a detour of at least `ratio`, these customers pay nothing.
    struct Payer {
      double ratio, value, rate;
      int customer;
    };
    std::vector<Payer> payers;
    for (auto [customer, value] : at[head])
      payers.push_back({value / rate(customer), value, rate(customer), customer});
    std::sort(payers.begin(), payers.end(), [](auto& a, auto& b) { return a.ratio > b.ratio; });
    double total = 0, least = HUGE_VAL;
    for (const Payer& payer : payers) total += payer.value;
    std::vector<Arc> overpaid;
    for (const Arc& near : into_[head]) ways_[near.tail] = 0;
    for (int tail = 0; tail < net_.size; ++tail) {
      if (tail == head) continue;
      Arc own = arc(tail, head);
      const double enough = std::max(0.0, least);
      if (own.slack - total >= enough) continue;
      double most = own.slack;
      auto end = payers.begin();
      for (; end != payers.end() && end->ratio > own.detour && most >= enough; ++end)
        most -= end->value - end->rate * own.detour;
      if (most >= enough && least < HUGE_VAL) continue;
      for (auto [customer, value] : at[tail]) old_[customer] = value;
      for (auto payer = payers.begin(); payer != payers.end() && payer->ratio > own.detour; ++payer)
        own.slack -= std::max(0.0, payer->value - old_[payer->customer] - payer->rate * own.detour);
      for (auto [customer, value] : at[tail]) old_[customer] = 0;
      least = std::min(least, own.slack);
      if (own.slack < 0 && ways_[tail]) overpaid.push_back(own);
    }
    for (const Arc& near : into_[head]) ways_[near.tail] = HUGE_VAL;
    std::sort(overpaid.begin(), overpaid.end(), [](auto& a, auto& b) { return a.slack < b.slack; });
    overpaid.resize(std::min(overpaid.size(), kEntering));
    if (!into_[head].empty())
      into_[head].insert(into_[head].end(), overpaid.begin(), overpaid.end());
    return least;
  }

  Network net_;
  std::vector<double> distances_;
  std::vector<std::vector<Arc>> into_;
  std::vector<Potentials> potentials_;    // By customer, with the nodes.
  std::vector<double> old_, new_, ways_;  // Between uses, they are 0, 0 and infinite.
};

}  // namespace

void bind_trench_ascent(nb::module_& module) {
  nb::class_<TrenchAscent>(module, "TrenchAscent")
      .def(nb::init<nb::handle, Vector<int64_t>, Load, double, double, std::vector<double>>())
      .def("raise_potentials", &TrenchAscent::raise)
      .def("bound", &TrenchAscent::bound);
}

}  // namespace cnrp
