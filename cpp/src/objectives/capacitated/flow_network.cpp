#include "objectives/capacitated/flow_network.hpp"

#include "objectives/common/sparse_rows.hpp"
#include "support/checks.hpp"
#include "support/compensated_sum.hpp"

namespace smsm {

FlowNetwork::FlowNetwork(const Matrix& benefits, std::vector<double> capacities,
                         std::vector<double> demands)
    : benefits_(without_zeros(benefits)),
      highest_(benefits.columns()),
      capacities_(std::move(capacities)) {
  require_within("capacities", capacities_, 0, kInfinity, "at least 0, or inf for no limit");
  if (capacities_.size() == 1) capacities_.assign(sites(), double{capacities_[0]});
  if (capacities_.size() != static_cast<std::size_t>(sites())) {
    refuse("capacities has ", capacities_.size(), " entries but the matrix has ", sites(),
           " rows (items)");
  }
  if (!benefits_.is_dense()) columns_ = benefits_.transposed();
  for (Index site = 0; site < sites(); ++site) {
    benefits_.for_each_in_row(
        site, [&](std::size_t t, double benefit) { highest_[t] = std::max(highest_[t], benefit); });
  }
  adopt_demands(std::move(demands));
}

FlowNetwork FlowNetwork::with_demands(std::vector<double> demands) const {
  FlowNetwork result = *this;
  result.adopt_demands(std::move(demands));
  return result;
}

void FlowNetwork::adopt_demands(std::vector<double> demands) {
  demands_ = target_weights(std::move(demands), benefits_.columns());
  CompensatedSum total;
  double best = 0;
  for (std::size_t t = 0; t < targets(); ++t) {
    total.add(highest_[t] > 0 ? demands_[t] : 0);
    best = std::max(best, highest_[t]);
  }
  total_demand_ = total.value();
  // A price may reach the best benefit, and is paid on a supply of up to twice the demand.
  if (!std::isfinite(4 * total_demand_ * std::max(best, 1.0)))
    refuse("b times weights overflows a float64; they need a smaller unit");
  targets_per_site_ = 0;
  for (Index site = 0; site < sites() && total_demand_ > 0; ++site) {
    const double filling = supply(site, 1) / total_demand_ * static_cast<double>(targets());
    targets_per_site_ += std::min(filling, static_cast<double>(benefits_.row_size(site))) / sites();
  }
}

}  // namespace smsm
