#include "smsm/distributions/continuous.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "distributions/native.hpp"
#include "support/statistics.hpp"

namespace smsm {
namespace {

constexpr double kPi = 3.14159265358979323846;

// The tanh-sinh rule, which is exact to rounding for the smooth integrand that it gets here.
template <class Function>
double integrate(double low, double high, const Function& function) {
  constexpr double kStep = 1.0 / 128;
  constexpr int kNodes = 400;
  const double half = (high - low) / 2;
  double sum = 0;
  for (int node = -kNodes; node <= kNodes; ++node) {
    const double inner = kPi / 2 * std::sinh(node * kStep);
    const double weight = kPi / 2 * std::cosh(node * kStep) / std::pow(std::cosh(inner), 2);
    sum += weight * function(low + half * (1 + std::tanh(inner)));
  }
  return sum * half * kStep;
}

// E (1 - exp(-rate * U)) for the highest U of `draws` uniform numbers from 0 to 1.
double uniform_saturation(double draws, double rate) {
  double sum = 0;
  if (rate > 2 * draws + 100) {  // Only the whole gamma integral is left.
    double transform = 1;
    for (Index k = 1; k <= draws; ++k) transform *= k / rate;
    return 1 - transform;
  }
  // exp(-rate) times the sum of rate^k (1 / k! - draws! / (draws + k)!), whose terms are positive.
  if (rate > 600) return 1;
  double poisson = std::exp(-rate);
  double ratio = 1;
  for (Index k = 1; k < rate || poisson > 1e-18 * sum; ++k) {
    poisson *= rate / k;
    ratio *= k / (draws + k);
    sum += poisson * (1 - ratio);
  }
  return sum;
}

}  // namespace

Continuous::Continuous(const char* first_name, std::vector<double> first, const char* second_name,
                       std::vector<double> second)
    : first_(std::move(first)),
      second_(std::move(second)),
      size_(common_size(first_name, first_.size(), second_name, second_.size())) {}

std::unique_ptr<Draws> Continuous::sample(Stream stream, Index /*n_items*/, Index /*count*/,
                                          Index /*copies*/) const {
  return std::make_unique<ComputedDraws<Continuous>>(*this, stream);
}

Uniform::Uniform(const std::vector<double>& low, const std::vector<double>& high)
    : Continuous("low", low, "high", high) {
  require_non_negative("low", low);
  require_non_negative("high", high);
  for (Index item = 0; item < (size() == kAnySize ? 1 : size()); ++item) {
    if (first(item) <= second(item)) continue;
    refuse("low is ", first(item), " and high is ", second(item),
           size() == kAnySize ? "" : text(" for item ", item), "; low must be at most high");
  }
}

double Uniform::draw(Index item, Stream stream) const {
  return std::min(first(item) + (second(item) - first(item)) * stream.uniform(0), second(item));
}

double Uniform::mean_of_best(Index item, double seen, double draws) const {
  if (seen >= second(item)) return seen;
  const double width = second(item) - first(item);
  const double passed = seen > first(item) ? (seen - first(item)) / width : 0;
  return second(item) - width * (1 - std::pow(passed, draws + 1)) / (draws + 1);
}

double Uniform::saturation_of_best(Index item, double seen, double draws, double rate) const {
  const double low = first(item);
  const double width = second(item) - low;
  if (seen >= second(item) || width == 0) return -std::expm1(-rate * std::max(seen, low));
  const double passed = std::max(seen - low, 0.0);
  const double raised = -std::expm1(-rate * passed) - uniform_saturation(draws, rate * passed);
  const double above_low =
      uniform_saturation(draws, rate * width) + std::pow(passed / width, draws) * raised;
  return -std::expm1(-rate * low) + std::exp(-rate * low) * above_low;
}

double Uniform::survival(Index item, double level) const {
  if (level >= second(item)) return 0;
  return level <= first(item) ? 1 : (second(item) - level) / (second(item) - first(item));
}

double Uniform::excess(Index item, double level) const {
  if (level <= first(item)) return first(item) - level + (second(item) - first(item)) / 2;
  return level >= second(item) ? 0 : survival(item, level) * (second(item) - level) / 2;
}

Exponential::Exponential(const std::vector<double>& mean) : Continuous("mean", mean, "", {0}) {
  require_non_negative("mean", mean);
}

double Exponential::draw(Index item, Stream stream) const {
  return ceiling(item, stream.uniform(0));
}

double Exponential::ceiling(Index item, double tail) const {
  return first(item) == 0 ? 0 : -first(item) * std::log(tail);
}

double Exponential::mean_of_best(Index item, double seen, double draws) const {
  if (first(item) == 0) return seen;
  if (seen == 0 && draws > 100) {  // The harmonic number's series is exact to rounding here.
    const double square = 1 / (draws * draws);
    return first(item) *
           (std::log(draws) + 0.5772156649015329 + 0.5 / draws - square * (1 - square / 10) / 12);
  }
  const double below = -std::expm1(-seen / first(item));
  double all_below = 1;
  double excess = 0;
  for (Index draw = 1; draw <= draws; ++draw) excess += (1 - (all_below *= below)) / draw;
  return seen + first(item) * excess;
}

// Each draw passes what was seen independently, and the highest of k exponentials is the sum of
// exponentials with 1, 1/2, ..., 1/k of their mean.
double Exponential::saturation_of_best(Index item, double seen, double draws, double rate) const {
  const double at_seen = -std::expm1(-rate * seen);
  if (first(item) == 0) return at_seen;
  const double log_passes = -seen / first(item);
  const double log_fails = std::log(-std::expm1(log_passes));
  double beyond = 0;
  double saturated = 0;
  double log_choices = 0;
  for (Index k = 1; k <= draws; ++k) {
    saturated += (1 - saturated) / (1 + k / (rate * first(item)));
    log_choices += std::log((draws - k + 1) / k);
    beyond += saturated *
              std::exp(log_choices + k * log_passes + (k < draws ? (draws - k) * log_fails : 0));
  }
  return at_seen + (1 - at_seen) * beyond;
}

double Exponential::survival(Index item, double level) const {
  return first(item) == 0 ? 0 : std::exp(-level / first(item));
}

double Exponential::excess(Index item, double level) const {
  return first(item) * survival(item, level);
}

LogNormal::LogNormal(const std::vector<double>& mu, const std::vector<double>& sigma)
    : Continuous("mu", mu, "sigma", sigma) {
  // Within these limits no draw and no mean overflows.
  require_within("mu", mu, -300, 300, "from -300 to 300");
  require_within("sigma", sigma, 0, 10, "from 0 to 10");
}

double LogNormal::draw(Index item, Stream stream) const {
  const double radius = std::sqrt(-2 * std::log(stream.uniform(0)));
  return std::exp(first(item) + second(item) * radius * std::cos(2 * kPi * stream.uniform(1)));
}

double LogNormal::ceiling(Index item, double tail) const {
  if (second(item) == 0) return std::exp(first(item));
  if (tail == 0) return kInfinity;
  return std::exp(first(item) + second(item) * normal_tail_quantile(tail));
}

double LogNormal::survival(Index item, double level) const {
  if (second(item) == 0) return level < std::exp(first(item)) ? 1 : 0;
  return normal_tail((std::log(level) - first(item)) / second(item));
}

double LogNormal::excess(Index item, double level) const {
  const double sigma = second(item);
  const double mean = std::exp(first(item) + sigma * sigma / 2);
  if (sigma == 0 || level == kInfinity) return std::max(mean - level, 0.0);
  const double passed = (std::log(level) - first(item)) / sigma;
  return std::max(mean * normal_tail(passed - sigma) - level * normal_tail(passed), 0.0);
}

double LogNormal::mean_of_best(Index item, double seen, double draws) const {
  const double mu = first(item);
  const double sigma = second(item);
  if (sigma == 0) return std::max(seen, std::exp(mu));
  const double passed = (std::log(seen) - mu) / sigma;
  const double mean = std::exp(mu + sigma * sigma / 2);
  const double kept = seen * std::pow(normal_tail(-passed), draws);
  if (draws == 1) return kept + mean * normal_tail(passed - sigma);
  if (draws == 2 && seen == 0) return 2 * mean * normal_tail(-sigma / std::sqrt(2.0));
  // Weighting a normal density by exp(sigma z) moves it up by sigma.
  const auto best_is_here = [&](double z) {
    return std::exp(-z * z / 2) * std::pow(normal_tail(-z - sigma), draws - 1);
  };
  // Searches ask for the same few integrals again and again.
  struct Known {
    std::array<double, 3> question;
    double answer;
  };
  thread_local std::vector<Known> known(4096);
  const std::array<double, 3> question{std::clamp(passed - sigma, -10.0, 10.0), sigma, draws};
  Known& slot =
      known[(std::hash<double>{}(sigma) + static_cast<std::size_t>(draws)) % known.size()];
  if (slot.question != question) slot = {question, integrate(question[0], 10, best_is_here)};
  return kept + mean * draws * slot.answer / std::sqrt(2 * kPi);
}

}  // namespace smsm
