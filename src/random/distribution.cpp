#include "random/distribution.h"

namespace simcarlo {
namespace {

using Parts = std::vector<std::unique_ptr<Distribution>>;

class Product final : public Distribution {
 public:
  Product(Parts parts, std::vector<Margin> margins, bool native)
      : Distribution(std::move(margins), native), parts_(std::move(parts)) {}

  std::unique_ptr<Distribution> clone() const override {
    Parts copies;
    for (const auto& part : parts_) copies.push_back(part->clone());
    return std::make_unique<Product>(std::move(copies), margins(), native());
  }

  void draw_block(Stream& stream, std::size_t n, double* points) override {
    for (const auto& part : parts_) {
      part->draw_block(stream, n, points);
      points += n * part->dimension();
    }
  }

  void log_density_block(const double* points, std::size_t n, double* out) override {
    terms_.resize(n);
    std::fill_n(out, n, 0.0);
    for (const auto& part : parts_) {
      part->log_density_block(points, n, terms_.data());
      for (std::size_t i = 0; i < n; ++i) out[i] += terms_[i];
      points += n * part->dimension();
    }
  }

 private:
  Parts parts_;
  std::vector<double> terms_;
};

}  // namespace

std::unique_ptr<Distribution> independent_product(Parts parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  std::vector<Margin> margins;
  bool native = true;
  for (const auto& part : parts) {
    margins.insert(margins.end(), part->margins().begin(), part->margins().end());
    native = native && part->native();
  }
  return std::make_unique<Product>(std::move(parts), std::move(margins), native);
}

}  // namespace simcarlo
