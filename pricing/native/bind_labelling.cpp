#include <numeric>

#include "pricing/native/checked_resources.hpp"
#include "pricing/native/checked_rows.hpp"
#include "pricing/native/labelling.hpp"

namespace pricing {

namespace {

using Layers = nb::ndarray<const int64_t, nb::shape<2, -1, -1>, nb::c_contig, nb::device::cpu>;

const int64_t* checked_layers(const Layers& layers, size_t size, int64_t least, int64_t largest) {
  require(layers.shape(1) == size && layers.shape(2) == size, "layers must be node by node");
  require(std::all_of(layers.data(), layers.data() + layers.size(),
                      [=](int64_t value) { return value >= least && value <= largest; }),
          "a bucket arc or a lexicographic cost is out of range");
  return layers.data();
}

// Nothing else would end a negative cycle on which the position stays the same.
void remember_standstills(TourProblem& problem) {
  const Resource& resource = problem.resources[0];
  const size_t size = problem.size;
  std::vector<size_t> nodes;
  for (size_t i = 1; i < size; ++i) {
    bool stands = resource.steps.empty() && resource.uses[i] == 0;
    for (size_t j = 1; j < size && !resource.steps.empty(); ++j)
      stands |= i != j && resource.step(i, j) == 0;
    if (stands) nodes.push_back(i);
  }
  for (size_t i : nodes) {
    for (size_t j : nodes) problem.memory[i * size + j] = true;
  }
}

void construct(Labelling* self, Matrix<double> costs, Vector<int64_t> demands, int64_t capacity,
               nb::sequence resources, Matrix<bool> memory,
               std::optional<Matrix<double>> load_costs, nb::handle rows,
               std::optional<Layers> bucket_arcs, std::optional<Layers> lex_costs, int half_levels,
               int bucket_cap, int arc_cap, double leniency, int threads, int filter, double tie,
               double work_limit) {
  const size_t size = demands.size();
  TourProblem problem;
  problem.size = int(size);
  problem.demands = checked_demands(demands, capacity);
  problem.capacity = capacity;
  problem.costs = checked_costs(costs, size);
  require(demands(0) == 0, "the depot must have no demand");
  require_square(memory, size);
  problem.memory.assign(memory.data(), memory.data() + memory.size());
  if (load_costs) problem.load_costs = checked_costs(*load_costs, size);
  for (double cost : problem.load_costs) {
    require(cost >= 0 && cost < kInfinity, "a load cost must be finite and not negative");
  }
  for (nb::handle each : resources) {
    if (each.is_none()) problem.resources.push_back(Resource::of_load(problem.demands, capacity));
    if (!each.is_none()) add_resource(each, size, problem.resources);
    require(!problem.resources.back().travel, "a labelling needs its travel times as a matrix");
    require(!problem.resources[0].followers && problem.resources[0].choices == 1,
            "the buckets' resource must have no followers and no choices");
  }
  require(problem.resources.size() - 1 <= kMostSides, "the number of resources is out of range");
  require(!load_costs || resources[0].is_none(), "load costs need buckets of load");
  remember_standstills(problem);
  problem.rows = checked_rows(rows, size);
  if (bucket_arcs) {
    const int64_t* begin = checked_layers(*bucket_arcs, size, 0, problem.resources[0].span());
    problem.bucket_arcs.assign(begin, begin + 2 * size * size);
  }
  if (lex_costs) {
    const int64_t* layers = checked_layers(*lex_costs, size, -(int64_t{1} << 47), int64_t{1} << 47);
    for (size_t at = 0; at < size * size; ++at)
      problem.lex_costs.push_back({layers[at], layers[size * size + at]});
    problem.memory.assign(size * size, true);
    // Only paths through the same nodes are compared, so the cuts' full memory costs nothing.
    for (SubsetRow& row : problem.rows) {
      row.edges.clear(), row.memory.resize(size - 1);
      std::iota(row.memory.begin(), row.memory.end(), 1);
    }
  }
  require(half_levels >= 1 && half_levels <= 4096 && bucket_cap >= 0 && arc_cap >= 0 &&
              threads >= 1 && threads <= 1024 && std::isfinite(tie) && leniency >= 1 &&
              leniency <= 1e6 && size_t(filter) < available_filters().size(),
          "a labelling setting is out of range");
  new (self) Labelling(std::move(problem), {half_levels, bucket_cap, arc_cap, leniency, threads,
                                            available_filters()[filter], tie, work_limit});
}

void start(Labelling& self, double threshold, const Labelling* guide, nb::callable poll) {
  if (guide) {
    const TourProblem &own = self.problem(), &other = guide->problem();
    require(guide->completed() && !self.one_way(), "a guide must be complete and two-way");
    auto same = [](const Resource& a, const Resource& b) {
      return a.earliest == b.earliest && a.latest == b.latest;
    };
    require(other.resources.size() <= own.resources.size() &&
                std::equal(other.resources.begin(), other.resources.end(), own.resources.begin(),
                           same) &&
                (other.rows.empty() || own.rows.size() == other.rows.size()),
            "a guide must relax the same problem");
  }
  without_gil(poll, [&](Watchdog& watchdog) { self.start(guide, threshold, watchdog); });
}

auto best_tours(const Labelling& self, double threshold, size_t count, size_t per_node,
                nb::callable poll) {
  require(self.started() && count >= 1, "tours need a started labelling and a positive count");
  std::vector<std::pair<double, Tour>> tours;
  for (PricedTour& found : without_gil(poll, [&](Watchdog& watchdog) {
         return self.best_tours(threshold, count, per_node, watchdog);
       })) {
    tours.emplace_back(found.cost, std::move(found.tour));
  }
  return tours;
}

void complete(Labelling& self, double threshold, nb::callable poll) {
  require(self.started() && !self.one_way(), "only a started two-way labelling can be completed");
  without_gil(poll, [&](Watchdog& watchdog) { self.complete(threshold, watchdog); });
}

Output<Load> bucket_arcs(const Labelling& self, double threshold, nb::callable poll) {
  require(self.completed(), "arc fixing needs a complete labelling");
  const size_t size = self.problem().size;
  return to_numpy(
      without_gil(poll, [&](Watchdog& watchdog) { return self.bucket_arcs(threshold, watchdog); }),
      {2, size, size});
}

auto all_tours(const Labelling& self, double threshold, size_t most, nb::callable poll) {
  require(self.started() && !self.one_way() && !self.problem().lex_costs.empty(),
          "enumeration needs a started two-way labelling with lex_costs");
  TourList tours = without_gil(
      poll, [&](Watchdog& watchdog) { return self.all_tours(threshold, most, watchdog); });
  return std::make_pair(to_numpy(std::move(tours.nodes)), to_numpy(std::move(tours.starts)));
}

}  // namespace

void bind_labelling(nb::module_& module) {
  using namespace nb::literals;
  static const nb::handle error =
      PyErr_NewException("pricing._native.WorkLimitReached", nullptr, nullptr);
  module.attr("WorkLimitReached") = error;
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const WorkLimitReached&) {
      PyErr_SetNone(error.ptr());
    }
  });
  nb::list names;
  for (Filter filter : available_filters())
    names.append(std::array{"scalar", "portable", "avx2"}[int(filter)]);
  module.attr("FILTERS") = nb::tuple(names);
  nb::class_<Labelling>(module, "Labelling")
      .def("__init__", construct, "costs"_a, "demands"_a, "capacity"_a, "resources"_a, "memory"_a,
           "load_costs"_a.none(), "rows"_a, "bucket_arcs"_a.none(), "lex_costs"_a.none(),
           "half_levels"_a, "bucket_cap"_a, "arc_cap"_a, "leniency"_a, "threads"_a, "filter"_a,
           "tie"_a, "work_limit"_a)
      .def("start", start, "threshold"_a, "guide"_a.none(), "poll"_a)
      .def("best_tours", best_tours)
      .def("complete", complete)
      .def("bucket_arcs", bucket_arcs)
      .def("all_tours", all_tours)
      .def_prop_ro("labels", [](const Labelling& self) { return self.work().labels.load(); })
      .def_prop_ro("steps", [](const Labelling& self) { return self.work().steps.load(); });
}

}  // namespace pricing
