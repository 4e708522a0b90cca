#include "mcmc/supports.h"

#include <utility>

#include "core/numbers.h"
#include "mcmc/hierarchy.h"

namespace simcarlo::mcmc {
namespace {

const double* gather_part(const double* from, const Coordinates& positions, Vector& to) {
  for (std::size_t k = 0; k < positions.size(); ++k) to[k] = from[positions[k]];
  return to.data();
}

void scatter_part(const Vector& from, const Coordinates& positions, double* to) {
  for (std::size_t k = 0; k < positions.size(); ++k) to[positions[k]] = from[k];
}

class FreeDensity final : public Function {
 public:
  FreeDensity(const Function& log_density, const Function* gradient, SupportMap map,
              std::shared_ptr<const Hierarchy> priors)
      : Function(free_traits(log_density.traits(), gradient, map.supports())),
        log_density_(log_density.clone()),
        gradient_(gradient != nullptr ? gradient->clone() : nullptr),
        map_(std::move(map)),
        priors_(std::move(priors)),
        slopes_(map_.natural().size()) {}

  std::unique_ptr<Function> clone() const override {
    return std::make_unique<FreeDensity>(*log_density_, gradient_.get(), map_, priors_);
  }

  const Function& natural() const { return *log_density_; }
  const Hierarchy* priors() const { return priors_.get(); }

  void evaluate(const double* u, double* out) override { *out = value(u); }

  double value(const double* u) override {
    const double log_jacobian = map_.constrain(u);
    if (log_jacobian == -infinity) return log_jacobian;
    return log_density_->value(map_.natural().data()) + log_jacobian;
  }

  double value_and_gradient(const double* u, double* gradient) override {
    // Differences in the natural point would leave the support.
    if (!traits().exact_gradient) return Function::value_and_gradient(u, gradient);
    const double log_jacobian = map_.constrain(u);
    if (log_jacobian == -infinity) return log_jacobian;
    const double* x = map_.natural().data();
    const double natural_value =
        gradient_ ? log_density_->value(x) : log_density_->value_and_gradient(x, slopes_.data());
    if (!std::isfinite(natural_value)) return natural_value;
    if (gradient_) gradient_->evaluate(x, slopes_.data());
    map_.pull_back(slopes_.data(), gradient);
    return natural_value + log_jacobian;
  }

 private:
  static Traits free_traits(Traits traits, const Function* gradient, const Supports& supports) {
    traits.inputs = supports.free_size();
    if (gradient != nullptr) {
      traits.exact_gradient = true;
      traits.compiled = traits.compiled && gradient->traits().compiled;
    }
    return traits;
  }

  std::unique_ptr<Function> log_density_;
  std::unique_ptr<Function> gradient_;
  SupportMap map_;
  std::shared_ptr<const Hierarchy> priors_;
  Vector slopes_;
};

}  // namespace

Supports::Supports(std::size_t natural_size, std::vector<Part> parts)
    : parts_(std::move(parts)),
      owners_(natural_size),
      coordinates_(natural_size),
      logarithmic_(natural_size) {
  std::vector<char> dependent(natural_size);
  for (std::size_t p = 0; p < parts_.size(); ++p) {
    Part& part = parts_[p];
    transforms_ = transforms_ || part.transformed;
    part.work = work_size_;
    work_size_ += part.constraint->work_size();
    for (std::size_t k = 0; k < part.entries.size(); ++k) {
      Archive::require(part.entries[k] < natural_size && !owners_[part.entries[k]]);
      owners_[part.entries[k]] = p;
      dependent[part.entries[k]] = part.transformed && !part.constraint->is_free(k) ? 1 : 0;
      logarithmic_[part.entries[k]] =
          part.transformed && part.constraint->is_logarithmic(k) ? 1 : 0;
    }
  }
  for (std::size_t entry = 0; entry < natural_size; ++entry) {
    if (dependent[entry] != 0) continue;
    coordinates_[entry] = entries_.size();
    entries_.push_back(entry);
  }
  for (Part& part : parts_) {
    for (const std::size_t entry : part.entries) {
      if (const auto coordinate = coordinates_[entry]) part.coordinates.push_back(*coordinate);
    }
  }
}

SupportMap::SupportMap(std::shared_ptr<const Supports> supports)
    : supports_(std::move(supports)),
      natural_(supports_->natural_size()),
      work_(supports_->work_size_),
      own_entries_(natural_.size()),
      own_slopes_(natural_.size()),
      own_coordinates_(natural_.size()) {}

double SupportMap::constrain(const double* u) {
  const Coordinates& entries = supports_->entries_;
  for (std::size_t j = 0; j < entries.size(); ++j) natural_[entries[j]] = u[j];
  double log_jacobian = 0;
  for (const Supports::Part& part : supports_->parts_) {
    if (!part.transformed) continue;
    log_jacobian += part.constraint->constrain(gather_part(u, part.coordinates, own_coordinates_),
                                               own_entries_.data(), work_.data() + part.work);
    scatter_part(own_entries_, part.entries, natural_.data());
  }
  return std::isfinite(log_jacobian) ? log_jacobian : -infinity;
}

void SupportMap::pull_back(const double* by_natural, double* by_free) {
  const Coordinates& entries = supports_->entries_;
  for (std::size_t j = 0; j < entries.size(); ++j) by_free[j] = by_natural[entries[j]];
  for (const Supports::Part& part : supports_->parts_) {
    if (!part.transformed) continue;
    part.constraint->pull_back(
        gather_part(natural_.data(), part.entries, own_entries_), work_.data() + part.work,
        gather_part(by_natural, part.entries, own_slopes_), own_coordinates_.data());
    scatter_part(own_coordinates_, part.coordinates, by_free);
  }
}

void SupportMap::unconstrain(const double* x, double* u) {
  const Coordinates& entries = supports_->entries_;
  for (std::size_t j = 0; j < entries.size(); ++j) u[j] = x[entries[j]];
  for (const Supports::Part& part : supports_->parts_) {
    if (!part.transformed) continue;
    part.constraint->unconstrain(gather_part(x, part.entries, own_entries_),
                                 own_coordinates_.data(), work_.data() + part.work);
    scatter_part(own_coordinates_, part.coordinates, u);
  }
}

Constraint::Place SupportMap::place(const Supports::Part& part, const double* u) {
  return part.constraint->place(gather_part(u, part.coordinates, own_entries_),
                                work_.data() + part.work);
}

std::unique_ptr<Function> make_free_density(const Function& log_density, const Function* gradient,
                                            std::shared_ptr<const Supports> supports) {
  std::shared_ptr<const Hierarchy> priors = in_free_coordinates(priors_of(log_density), *supports);
  return std::make_unique<FreeDensity>(log_density, gradient, SupportMap(std::move(supports)),
                                       std::move(priors));
}

const Function& natural_density(const Function& log_density) {
  const auto* wrapper = dynamic_cast<const FreeDensity*>(&log_density);
  return wrapper != nullptr ? wrapper->natural() : log_density;
}

const Hierarchy* free_priors_of(const Function& log_density) {
  const auto* wrapper = dynamic_cast<const FreeDensity*>(&log_density);
  return wrapper != nullptr ? wrapper->priors() : priors_of(log_density);
}

}  // namespace simcarlo::mcmc
