// What two labellings say of all routes: the least cost, the arcs in use, and a list.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/vector.h>

#include <optional>
#include <string>
#include <unordered_map>

#include "cvrp_verifier/native/labelling.hpp"

namespace nb = nanobind;

template <class Number>
std::vector<Number> array(nb::handle owner, const char* name, size_t count) {
  const auto given = nb::cast<nb::ndarray<const Number, nb::c_contig>>(owner.attr(name));
  if (given.size() != count) throw std::logic_error(name);
  return {given.data(), given.data() + count};
}

size_t length(nb::handle array) { return nb::len(array); }

template <class Number>
nb::bytes as_bytes(const std::vector<Number>& numbers) {
  return nb::bytes(numbers.data(), numbers.size() * sizeof(Number));
}

class Routes {
 public:
  // It labels from both ends until the levels meet. On a symmetric graph, one end is enough.
  Routes(nb::handle given, Int room) : room_(room) {
    const size_t size = g.size = int(length(given.attr("demands")));
    const size_t cuts = g.cuts = int(length(given.attr("penalties")));
    g.capacity = nb::cast<Int>(given.attr("capacity"));
    g.demands = array<Int>(given, "demands", size), g.opens = array<Int>(given, "opens", size);
    g.closes = array<Int>(given, "closes", size), g.legs = array<Int>(given, "legs", size * size);
    g.arc_costs = array<Int>(given, "arc_costs", size * size), g.horizon = g.closes[0];
    g.node_costs = array<Int>(given, "node_costs", size);
    g.penalties = array<Int>(given, "penalties", cuts);
    g.denominators = array<Int>(given, "denominators", cuts);
    g.keeps = array<uint8_t>(given, "keeps", size * size * cuts), g.keeps.push_back(0);
    g.neighbours = nb::cast<decltype(g.neighbours)>(given.attr("neighbours"));
    g.numerators.resize(size), g.bits.resize(size * size);
    g.spend = [this](Int bytes) {
      if ((room_ -= bytes) < 0) throw std::bad_alloc();
      if (++calls_ % 4096 == 0 && PyErr_CheckSignals()) throw nb::python_error();
    };
    const std::vector<Int> numerators = array<Int>(given, "numerators", size * cuts);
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
    while (!back().next() || !forward_->next() || forward_->next() + back().next() <= back().last())
      (forward_->labels <= back().labels ? *forward_ : back()).advance([](auto&&...) {
        return true;
      });
  }

  // The least cost of a route, or `most` + 1 if that is lower. The depot's cost does not count.
  Int least(Int most) {
    Labelling rest = *forward_;
    const Int room = room_;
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
  // `counted` matrices, it gives the least true cost. Returns those costs, counts and visits.
  nb::tuple listed(Int most, nb::handle given) {
    const size_t arcs = g.arc_costs.size(), rows = length(given.attr("counted"));
    const std::vector<Int> costs = array<Int>(given, "costs", arcs);
    const std::vector<uint8_t> counted = array<uint8_t>(given, "counted", rows * arcs);
    const std::vector<uint8_t> all(g.cuts + 1, 1);
    struct Path {
      Int cost, reduced, load, time;
    };
    // A key has the last node, the counts, and the customers in rising order.
    std::unordered_map<std::u16string, std::vector<Path>> paths, longer, routes;
    paths[std::u16string(1 + rows, 0)].push_back({0, 0, 0, 0});
    std::vector<int>& counts = forward_->counts;
    std::vector<uint8_t> is_visited(g.size);
    for (; !paths.empty(); paths = std::exchange(longer, {})) {
      for (const auto& [key, own] : paths) {
        const std::u16string customers = key.substr(1 + rows);
        for (int node : customers) {
          is_visited[node] = 1;
          forward_->visit(node, all.data(), [&](int cut, int count) { counts[cut] = count; });
        }
        for (const Path& path : own) {
          const Label label{path.reduced, path.load, path.time, 0, {}, key[0]};
          forward_->each_arc(label, [&, &key = key](int to, Labelling::Arrival arrival) {
            auto memory = [&] {
              uint64_t bits = 0;
              for (int node : g.neighbours[to]) bits |= is_visited[node] * g.bits[g.arc(to, node)];
              return bits;
            };
            arrival.keeps = all.data();
            if (is_visited[to] || back().join(to, arrival, counts, most, memory) == kAbsent) return;
            const size_t arc = g.arc(label.node, to);
            std::u16string next = key;
            next[0] = char16_t(to);
            for (size_t row = 0; row < rows; ++row) next[1 + row] += counted[row * arcs + arc];
            if (to) next.insert(std::lower_bound(next.begin() + 1 + rows, next.end(), to), next[0]);
            const Int paid = g.node_costs[to] + forward_->visit(to, all.data(), [](int, int) {});
            const Path found{path.cost + costs[arc], arrival.cost + paid, path.load + g.demands[to],
                             to ? arrival.time : 0};
            std::vector<Path>& rivals = (to ? longer : routes)[next];
            auto beats = [](const Path& a, const Path& b) {
              return a.cost <= b.cost && a.time <= b.time;
            };
            if (std::any_of(rivals.begin(), rivals.end(), [&](auto& r) { return beats(r, found); }))
              return;
            g.spend(rivals.empty() ? kKeyBytes + 2 * next.size() + (to ? 0 : 2 * g.size)
                                   : sizeof(Path));
            auto is_beaten = [&](const Path& rival) { return beats(found, rival); };
            rivals.erase(std::remove_if(rivals.begin(), rivals.end(), is_beaten), rivals.end());
            rivals.push_back(found);
          });
        }
        for (int node : customers) is_visited[node] = 0;
        std::fill(counts.begin(), counts.end(), 0);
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
  static constexpr size_t kKeyBytes = 160;
  Labelling& back() { return backward_ ? *backward_ : *forward_; }
  static Int join(const Labelling& own, const Labelling& other, const Label& label, int to,
                  const Labelling::Arrival& arrival, Int most) {
    return other.join(to, arrival, own.counts, most, [&] { return own.memory_at(label, to); });
  }

  Graph g;
  Int room_, calls_ = 0;
  std::optional<Labelling> forward_, backward_;
};

NB_MODULE(_native, module) {
  nb::class_<Routes>(module, "Routes")
      .def(nb::init<nb::handle, Int>())
      .def("least", &Routes::least)
      .def("useful_arcs", &Routes::useful_arcs)
      .def("listed", &Routes::listed);
}
