#pragma once

#include "smsm/distributions/distribution.hpp"

namespace smsm {

/// Independent items from a family with two parameters, each given once or for every item.
class Continuous : public Distribution {
 public:
  Index size() const override { return size_; }
  std::unique_ptr<Draws> sample(Stream stream, Index n_items, Index count,
                                Index copies) const override;
  bool has_means(Index /*repeats*/) const override { return true; }

  /// The outcome that the first of a stream's numbers select.
  virtual double draw(Index item, Stream stream) const = 0;

 protected:
  Continuous(const char* first_name, std::vector<double> first, const char* second_name,
             std::vector<double> second);
  double first(Index item) const { return first_[first_.size() == 1 ? 0 : item]; }
  double second(Index item) const { return second_[second_.size() == 1 ? 0 : item]; }

 private:
  std::vector<double> first_;
  std::vector<double> second_;
  Index size_;
};

class Uniform final : public Continuous {
 public:
  Uniform(const std::vector<double>& low, const std::vector<double>& high);
  double draw(Index item, Stream stream) const override;
  double ceiling(Index item, double /*tail*/) const override { return second(item); }
  double mean_of_best(Index item, double seen, double draws) const override;
  bool has_laplace(Index /*repeats*/) const override { return true; }
  double saturation_of_best(Index item, double seen, double draws, double rate) const override;
  bool has_tails() const override { return true; }
  double survival(Index item, double level) const override;
  double excess(Index item, double level) const override;
};

class Exponential final : public Continuous {
 public:
  explicit Exponential(const std::vector<double>& mean);
  double draw(Index item, Stream stream) const override;
  double ceiling(Index item, double tail) const override;
  double mean_of_best(Index item, double seen, double draws) const override;
  bool has_laplace(Index /*repeats*/) const override { return true; }
  double saturation_of_best(Index item, double seen, double draws, double rate) const override;
  bool has_tails() const override { return true; }
  double survival(Index item, double level) const override;
  double excess(Index item, double level) const override;
};

/// exp(mu + sigma Z) for a standard normal Z.
class LogNormal final : public Continuous {
 public:
  LogNormal(const std::vector<double>& mu, const std::vector<double>& sigma);
  double draw(Index item, Stream stream) const override;
  double ceiling(Index item, double tail) const override;
  double mean_of_best(Index item, double seen, double draws) const override;
  bool has_tails() const override { return true; }
  double survival(Index item, double level) const override;
  double excess(Index item, double level) const override;
};

}  // namespace smsm
