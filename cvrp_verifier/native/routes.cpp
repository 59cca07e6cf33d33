// What two labellings say of all routes: the least cost, the arcs in use, and a list.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include <optional>
#include <string>
#include <unordered_map>

#include "cvrp_verifier/native/labelling.hpp"

namespace nb = nanobind;
using Given = nb::handle;
using Rows = std::vector<std::pair<Int, Int>>;
using Sets = std::vector<std::vector<int>>;

template <class Number = Int>
std::vector<Number> flat(Given array) {
  const auto given = nb::cast<nb::ndarray<const Number, nb::c_contig>>(array);
  return {given.data(), given.data() + given.size()};
}

template <class Number>
nb::bytes as_bytes(const std::vector<Number>& numbers) {
  return nb::bytes(numbers.data(), numbers.size() * sizeof(Number));
}

constexpr size_t kKeyBytes = 160;
constexpr char kTooCheap[] = "a route is too cheap for these duals";

class Routes {
 public:
  // It labels from both ends until the levels meet. On a symmetric graph, one end is enough.
  // A route below the `floor` ends the work at once.
  Routes(Given graph, Given arc_costs, Given node_costs, Rows rows, Given shares, Given keeps,
         Sets neighbours, Int floor, Int room)
      : room_(room) {
    g.demands = flat(graph.attr("loads")), g.capacity = nb::cast<Int>(graph.attr("room"));
    g.opens = flat(graph.attr("opens")), g.closes = flat(graph.attr("closes"));
    g.legs = flat(graph.attr("legs")), g.horizon = g.closes[0], g.neighbours = neighbours;
    g.arc_costs = flat(arc_costs), g.node_costs = flat(node_costs), g.keeps = flat<uint8_t>(keeps);
    for (auto [penalty, denominator] : rows)
      g.penalties.push_back(penalty), g.denominators.push_back(denominator);
    const size_t size = g.size = int(g.demands.size()), cuts = g.cuts = int(rows.size());
    g.numerators.resize(size), g.bits.resize(size * size), g.keeps.push_back(0);
    g.spend = [this](Int bytes) {
      if ((room_ -= bytes) < 0) throw std::bad_alloc();
      if (++calls_ % 4096 == 0 && PyErr_CheckSignals()) throw nb::python_error();
    };
    const std::vector<Int> numerators = flat(shares);
    bool is_symmetric = !g.horizon && !*std::max_element(g.legs.begin(), g.legs.end());
    for (int node = 0; node < g.size; ++node) {
      for (int cut = 0; cut < g.cuts; ++cut)
        if (const Int own = numerators[node * cuts + cut]) g.numerators[node].push_back({cut, own});
      for (size_t k = 0; k < g.neighbours.at(node).size(); ++k)
        g.bits.at(g.arc(node, g.neighbours[node][k])) = uint64_t{1} << k;
      for (int other = 0; other < node; ++other)
        is_symmetric &= g.arc_costs[g.arc(node, other)] == g.arc_costs[g.arc(other, node)];
    }
    forward_.emplace(g, false);
    if (!is_symmetric) backward_.emplace(g, true);
    g.spend(120 * size * (back().last() + 1));  // For the tables by level and node.
    auto always = [](auto&&...) { return true; };
    while (!back().next() || forward_->next() + back().next() <= back().last()) {
      Labelling& own = forward_->labels <= back().labels ? *forward_ : back();
      if (own.advance(always), own.cheapest < floor) throw std::domain_error(kTooCheap);
    }
  }

  // The least cost of a route, or `most` + 1 if that is lower. The depot's cost does not count.
  Int least(Int most) {
    Labelling rest = *forward_;
    const Int room = room_;
    g.spend(rest.labels * 4 * sizeof(Label));
    auto look = [&](const Label& label, int to, const Labelling::Arrival& arrival) {
      for (Int cost; (cost = join(rest, back(), label, to, arrival, most)) != kAbsent;)
        most = cost - 1;
      return false;
    };
    while (rest.next() <= rest.last()) rest.advance(look);
    return room_ = room, std::min(most + 1, rest.cheapest);
  }

  // For each arc, whether a route up to this cost has it. All others are taken out.
  nb::bytes useful_arcs(Int most) {
    for (auto [own, other] : {std::pair(&*forward_, &back()), std::pair(&back(), &*forward_)}) {
      while (own->next() <= own->last())
        own->advance([&, own = own, other = other](auto& label, int to, auto& arrival) {
          return join(*own, *other, label, to, arrival, most) != kAbsent;
        });
    }
    std::vector<uint8_t> useful(g.arc_costs.size());
    for (const std::vector<Label>& labels : forward_->at) {
      for (const Label& label : labels)
        forward_->each_arc(label, [&](int to, const Labelling::Arrival& arrival) {
          uint8_t& is_useful = useful[g.arc(label.node, to)];
          is_useful = is_useful || join(*forward_, back(), label, to, arrival, most) != kAbsent;
        });
      g.spend(0);
    }
    for (size_t arc = 0; arc < useful.size(); ++arc)
      if (!useful[arc]) g.arc_costs[arc] = kAbsent;
    return as_bytes(useful);
  }

  // Lists the elementary routes up to this cost, with full memory in the subset rows. It must
  // follow `useful_arcs`. Of the routes with the same customers and the same count in each of the
  // `matrices`, it gives the least true cost. Returns those costs, counts and visits.
  nb::tuple listed(Int most, Given true_costs, Given matrices) {
    const std::vector<Int> costs = flat(true_costs);
    const std::vector<uint8_t> counted = flat<uint8_t>(matrices), all(g.cuts + 1, 1);
    const size_t arcs = costs.size(), rows = counted.size() / arcs;
    struct Path {
      Int cost, reduced, load, time;
      bool beats(const Path& other) const { return cost <= other.cost && time <= other.time; }
    };
    // A key has the last node, the counts, and the customers in rising order.
    std::unordered_map<std::u16string, std::vector<Path>> paths, longer, routes;
    paths[std::u16string(1 + rows, 0)].push_back({0, 0, 0, 0});
    std::vector<int>& counts = forward_->counts;
    for (; !paths.empty(); paths = std::exchange(longer, {})) {
      for (const auto& [key, own] : paths) {
        const std::u16string customers = key.substr(1 + rows);
        std::fill(counts.begin(), counts.end(), 0);
        for (int node : customers)
          forward_->visit(node, all.data(), [&](int cut, int count) { counts[cut] = count; });
        for (const Path& path : own) {
          const Label label{path.reduced, path.load, path.time, 0, {}, key[0]};
          forward_->each_arc(label, [&, &key = key](int to, Labelling::Arrival arrival) {
            auto memory = [&] {
              uint64_t bits = 0;
              for (int node : customers) bits |= g.bits[g.arc(to, node)];
              return bits;
            };
            arrival.keeps = all.data();
            if (customers.find(char16_t(to)) != customers.npos) return;
            if (back().join(to, arrival, counts, most, memory) == kAbsent) return;
            const size_t arc = g.arc(label.node, to);
            std::u16string next = key;
            next[0] = char16_t(to);
            for (size_t row = 0; row < rows; ++row) next[1 + row] += counted[row * arcs + arc];
            if (to) next.insert(std::lower_bound(next.begin() + 1 + rows, next.end(), to), next[0]);
            const Int paid = g.node_costs[to] + forward_->visit(to, all.data(), [](int, int) {});
            const Path found{path.cost + costs[arc], arrival.cost + paid, path.load + g.demands[to],
                             to ? arrival.time : 0};
            std::vector<Path>& rivals = (to ? longer : routes)[next];
            for (const Path& rival : rivals)
              if (rival.beats(found)) return;
            g.spend(rivals.empty() ? kKeyBytes + 2 * (next.size() + !to * g.size) : sizeof(Path));
            auto is_beaten = [&](const Path& rival) { return found.beats(rival); };
            rivals.erase(std::remove_if(rivals.begin(), rivals.end(), is_beaten), rivals.end());
            rivals.push_back(found);
          });
        }
      }
      for (const auto& [key, own] : paths) g.spend(-Int(kKeyBytes + 2 * key.size()));
    }
    const size_t count = routes.size();
    std::vector<Int> least, sums(rows * count);
    std::vector<uint8_t> visits(g.size * count);
    for (const auto& [key, own] : routes) {
      for (size_t row = 0; row < rows; ++row) sums[row * count + least.size()] = key[1 + row];
      for (int node : key.substr(1 + rows) + u'\0') visits[node * count + least.size()] = 1;
      least.push_back(own[0].cost);
    }
    return nb::make_tuple(as_bytes(least), as_bytes(sums), as_bytes(visits));
  }

 private:
  Labelling& back() { return backward_ ? *backward_ : *forward_; }
  static Int join(const Labelling& own, const Labelling& other, const Label& label, int to,
                  const Labelling::Arrival& arrival, Int most) {
    return other.join(to, arrival, own.counts, most, [&] { return own.memory_at(label, to, 0); });
  }

  Graph g;
  Int room_, calls_ = 0;
  std::optional<Labelling> forward_, backward_;
};

NB_MODULE(_native, module) {
  nb::class_<Routes>(module, "Routes")
      .def(nb::init<Given, Given, Given, Rows, Given, Given, Sets, Int, Int>())
      .def("least", &Routes::least)
      .def("useful_arcs", &Routes::useful_arcs)
      .def("listed", &Routes::listed);
}
