#include "bindings.hpp"
#include "objectives/concave/concave_of.hpp"
#include "objectives/sum/constant.hpp"
#include "smsm/objectives/capacitated_facility_location.hpp"

namespace smsm::bindings {

void bind_objectives(py::module_& module) {
  using Shared = std::shared_ptr<Objective>;
  static constexpr auto make = [](const auto& build) { return share<Objective>(build); };

  py::class_<Objective, Shared>(module, "Objective")
      .def_property_readonly("size", &Objective::size)
      .def_property_readonly("base_cost", &Objective::base_cost)
      .def_property_readonly("max_outcome", &Objective::max_outcome)
      // GCC's sanitizer misreads a pointer to a member of a later base class.
      .def_property_readonly("simulated", [](const Objective& self) { return self.simulated(); })
      .def("value", [](const Objective& objective, Numbers x, Call& call) {
        return call.run([&](Control& control) {
          return evaluate_at(objective, as_span(x), call.options, control);
        });
      });

  module.def("coverage", [](const Matrix& reach, Numbers weights) {
    return make([&] { return Coverage(reach, to_vector(weights)); });
  });
  module.def("coverage_chances",
             [](const Objective& coverage, Indices items, const Distribution& outcomes) {
               return to_array(without_gil([&] {
                 return dynamic_cast<const Coverage&>(coverage).chances(to_vector(items), outcomes);
               }));
             });
  module.def("facility_location", [](const Matrix& benefits, Numbers weights) {
    return make([&] { return FacilityLocation(benefits, to_vector(weights)); });
  });
  module.def(
      "facility_location_from_costs", [](const Matrix& costs, Numbers unserved, Numbers weights) {
        return make([&] {
          return FacilityLocation::from_costs(costs, to_vector(unserved), to_vector(weights));
        });
      });
  module.def(
      "ranked_facility_location", [](const Matrix& benefits, Numbers ranks, Numbers weights) {
        return make(
            [&] { return RankedFacilityLocation(benefits, to_vector(ranks), to_vector(weights)); });
      });
  module.def("facility_assignment", [](const Objective& facility, Indices items) {
    return to_array(without_gil([&] {
      return dynamic_cast<const FacilityLocation&>(facility).assignment(to_vector(items));
    }));
  });
  module.def("capacitated", [](const Matrix& benefits, Numbers capacities, Numbers weights) {
    return make([&] {
      return CapacitatedFacilityLocation(benefits, to_vector(capacities), to_vector(weights));
    });
  });
  module.def("capacitated_from_costs",
             [](const Matrix& costs, Numbers unserved, Numbers capacities, Numbers weights) {
               return make([&] {
                 return CapacitatedFacilityLocation::from_costs(
                     costs, to_vector(unserved), to_vector(capacities), to_vector(weights));
               });
             });
  module.def("capacitated_flows", [](const Objective& objective, Indices items, Call& call) {
    const std::vector<Shipment> shipments = call.run([&](Control& control) {
      return dynamic_cast<const CapacitatedFacilityLocation&>(objective).flows(to_vector(items),
                                                                               control);
    });
    Items sites;
    Items targets;
    std::vector<double> amounts;
    for (const auto& [item, target, amount] : shipments) {
      sites.push_back(item);
      targets.push_back(target);
      amounts.push_back(amount);
    }
    return py::make_tuple(to_array(sites), to_array(targets), to_array(amounts));
  });
  module.def("with_weights", [](const Objective& objective, Numbers weights) {
    const auto reweighted = [&](const auto& own) {
      return make([&] { return own.with_weights(to_vector(weights)); });
    };
    if (const auto* own = dynamic_cast<const Coverage*>(&objective)) return reweighted(*own);
    if (const auto* own = dynamic_cast<const ConcaveUtility*>(&objective)) return reweighted(*own);
    if (const auto* own = dynamic_cast<const RankedFacilityLocation*>(&objective))
      return reweighted(*own);
    if (const auto* own = dynamic_cast<const CapacitatedFacilityLocation*>(&objective))
      return reweighted(*own);
    return reweighted(dynamic_cast<const FacilityLocation&>(objective));
  });
  module.def("linear",
             [](Numbers values) { return make([&] { return Linear(to_vector(values)); }); });
  module.def("concave_utility",
             [](const Matrix& amounts, int utility, Numbers scales, Numbers weights) {
               return make([&] {
                 return ConcaveUtility(amounts, static_cast<Utility>(utility), to_vector(scales),
                                       to_vector(weights));
               });
             });
  module.def("concave_of", [](const Objective& curve, const Shared& inner) {
    return concave_of(dynamic_cast<const ConcaveUtility&>(curve), inner);
  });
  module.def("constant", [](double amount, Index items) {
    return make([&] { return Constant(amount, items); });
  });
  module.def("information_gain", [](const Matrix& covariance, double noise) {
    return make([&] { return InformationGain(covariance, noise); });
  });
  module.def("influence", [](const Matrix& graph, int model, int source, double constant) {
    const ArcChances chances{static_cast<ArcChances::Source>(source), constant};
    return make([&] { return Influence(graph, static_cast<Cascade>(model), chances); });
  });
  module.def("weighted_sum",
             [](const std::vector<std::pair<Shared, double>>& parts, bool side_by_side) {
               std::vector<Sum::Term> terms;
               for (const auto& [objective, scale] : parts) terms.push_back({objective, scale});
               return make([&] {
                 return Sum(terms, side_by_side ? Sum::Layout::kSideBySide : Sum::Layout::kShared);
               });
             });
}

}  // namespace smsm::bindings
