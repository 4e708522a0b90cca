// `[`, `[[` and `$`, and assignment through them. Data frames are in frames.cpp.

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

// The elements that an index for each dimension picks.
struct Block {
  Positions cells;
  Value dim;
  Value dimnames;
};

Block block_of(const Value& x, const Value* indices, std::size_t count) {
  const Value& dim = x.attribute(word::dim);
  const Value& labels = x.attribute(word::dimnames);
  require(dim.size() == count && !dim.has_attributes());
  Block block{Positions(0), Value::make(Type::integer, count), labels};
  block.dimnames.own();
  std::size_t stride = 1;
  for (std::size_t k = 0; k < count; ++k) {
    const auto extent = static_cast<std::size_t>(dim[k]);
    const Value names = labels.size() > 0 ? labels.items()[k] : Value();
    require(!indices[k].is(Type::logical) || indices[k].size() <= extent);
    Positions at = positions_of(indices[k], extent, names);
    require(std::all_of(at.begin(), at.end(), [&](std::size_t i) { return i < extent; }));
    block.dim.data()[k] = static_cast<double>(at.size());
    if (names.size() > 0) block.dimnames.items()[k] = at.size() > 0 ? gather(names, at) : Value();
    if (k > 0) {
      require(block.cells.size() * at.size() <= longest_vector);
      Positions cells(block.cells.size() * at.size());
      std::size_t* out = cells.begin();
      for (const std::size_t j : at) {
        for (const std::size_t i : block.cells) *out++ = i + j * stride;
      }
      at = std::move(cells);
    }
    block.cells = std::move(at);
    stride *= extent;
  }
  return block;
}

Value subarray(const Value& x, const Value* indices, std::size_t count, bool drops) {
  Block block = block_of(x, indices, count);
  Value result = gather(x, block.cells);
  const auto left =
      std::count_if(block.dim.begin(), block.dim.end(), [](double n) { return n != 1; });
  if (drops && left <= 1) {
    // A single element has a name only if just one dimension offers one.
    std::size_t offers = 0;
    for (std::size_t k = 0; k < block.dimnames.size(); ++k) {
      const Value& names = block.dimnames.items()[k];
      if (names.size() == 0 || (left == 1 && block.dim[k] == 1)) continue;
      result.set_attribute(word::names, ++offers == 1 ? names : Value());
    }
    return result;
  }
  if (drops && static_cast<std::size_t>(left) < count) {
    require(block.dimnames.is(Type::null));
    const double* end = std::remove(block.dim.data(), block.dim.data() + count, 1);
    block.dim.shorten(end - block.dim.data());
  }
  result.set_attribute(word::dim, std::move(block.dim));
  result.set_attribute(word::dimnames, std::move(block.dimnames));
  result.set_attribute(word::klass, x.attribute(word::klass));
  return result;
}

// One index, which for a matrix may be a matrix of rows and columns.
Positions cells_of(const Value& x, const Value& index) {
  const Value& shape = index.attribute(word::dim);
  const Value& dim = shape.size() == 2 ? x.attribute(word::dim) : shape;
  if (shape.size() != 2 || index.is(Type::logical) || shape[1] != static_cast<double>(dim.size()))
    return positions_of(index, x.size(), x.names());
  require(dim.size() == 2 && index.is_number());
  Positions at(index.size() / 2);
  for (std::size_t i = 0; i < at.size(); ++i) {
    at[i] = plain_position(x, real(index[i]), real(index[i + at.size()]));
    require(at[i] != nowhere);
  }
  return at;
}

Value index_many(Interpreter& in, const Bound& a) {
  const Value& x = any_vector(a[0]);
  if (x.is(Type::null)) return x;
  if (x.class_bit() == classes::frame) return index_frame(in, x, a.dots(), a.dot_count(), a[1]);
  require(a.dot_count() > 0 && x.attribute(word::partial).is(Type::null) &&
          !x.attribute(word::klass).has_attributes());
  if (a.dot_count() > 1) {
    require(x.class_bit() == classes::none || x.class_bit() == classes::table);
    return subarray(x, a.dots(), a.dot_count(), flag(a[1], true));
  }
  require(!a[1].is_given());
  return a.dots()[0].is_given() ? subset(x, cells_of(x, a.dots()[0])) : x;
}

// For `[[`. It may lie beyond the end, and is `nowhere` for a new name.
std::size_t one_position(Interpreter& in, const Value& x, const Value* indices, std::size_t count) {
  if (count == 2 && x.class_bit() != classes::frame) {
    const Block block = block_of(x, indices, count);
    require(block.cells.size() == 1 && indices[0].size() == 1 && indices[1].size() == 1 &&
            indices[0].is_given() && indices[1].is_given() && indices[0][0] > 0 &&
            indices[1][0] > 0);
    return block.cells[0];
  }
  require(count == 1 && indices[0].is_atomic() && indices[0].size() == 1 && indices[0][0] >= 1 &&
          indices[0][0] <= longest_vector && !indices[0].is(Type::logical));
  // Every test starts with its statistic, parameter and p-value, if it has those.
  const bool is_in_place = indices[0][0] <= 3 && has_class(x, word::htest) && x.size() > 2 &&
                           (*in.strings)[x.names()[2]] == "p.value";
  require(indices[0].is(Type::text) || x.attribute(word::partial).is(Type::null) || is_in_place);
  return positions_of(indices[0], x.size(), x.names())[0];
}

Value index_one(Interpreter& in, const Bound& a) {
  const Value& x = any_vector(a[0]);
  if (x.is(Type::null)) return x;
  const std::size_t i = one_position(in, x, a.dots(), a.dot_count());
  if (i == nowhere && x.is(Type::list) && x.attribute(word::partial).is(Type::null)) return {};
  require(i < x.size());
  Value result = x.element(i);
  if (x.class_bit() == classes::factor) {
    result.set_attribute(word::levels, x.attribute(word::levels));
    result.set_attribute(word::klass, x.attribute(word::klass));
  }
  return result;
}

Value member_of(Interpreter& in, const Bound& a) {
  const Value& x = a[0];
  if (x.is(Type::null)) return x;
  require(x.is(Type::list));
  const Value& names = x.names();
  const double* exact = std::find(names.begin(), names.end(), a[1][0]);
  if (exact != names.end()) return x.items()[exact - names.begin()];
  require(!is_tibble(x));
  const std::string& start = one_string(in, a[1]);
  const auto begins = [&](double name) { return (*in.strings)[name].rfind(start, 0) == 0; };
  // A partial record lists the members that it lacks.
  const Value& absent = x.attribute(word::partial);
  require(std::none_of(absent.begin(), absent.end(), [&](double name) {
    return begins(name) && std::find(names.begin(), names.end(), name) == names.end();
  }));
  if (std::count_if(names.begin(), names.end(), begins) != 1) return {};
  return x.items()[std::find_if(names.begin(), names.end(), begins) - names.begin()];
}

// Gives new names their places after the end, and returns the names that x will have.
Value place_new_names(const Value& x, const Value& index, Positions& at) {
  Value names = x.names().is(Type::null) ? filled(Type::text, x.size(), word::empty) : x.names();
  for (std::size_t k = 0; k < at.size(); ++k) {
    if (at[k] != nowhere) continue;
    require(index[k] > 0);
    at[k] = std::find(names.begin(), names.end(), index[k]) - names.begin();
    names.extend(at[k] + 1);
    names.data()[at[k]] = index[k];
  }
  return names;
}

Value level_numbers(const Value& factor, const Value& value) {
  const Value strings = unfactored(value);
  require(strings.is(Type::text));
  const Value& levels = factor.attribute(word::levels);
  const Positions at = positions_of(strings, levels.size(), levels);
  require(std::find(at.begin(), at.end(), nowhere) == at.end());
  return at.one_based();
}

Value remove_elements(const Value& x, const Positions& at) {
  require(x.attribute(word::dim).is(Type::null) && x.class_bit() == classes::none);
  Value keep = filled(Type::logical, x.size(), 1);
  for (const std::size_t i : at) {
    require(i == nowhere || i < x.size());
    if (i != nowhere) keep.data()[i] = 0;
  }
  require(x.attributes().size() == (x.names().is(Type::null) ? 0 : 2));
  return subset(x, positions_of(keep, x.size(), {}));
}

Value assign_many(Interpreter& in, const Bound& a) {
  Value& x = a[0];
  const Value* indices = a.dots();
  if (x.class_bit() == classes::frame) return assign_in_frame(in, x, indices, a.dot_count(), a[1]);
  require(x.is_vector() && a.dot_count() > 0);
  if (a.dot_count() > 1) {
    Positions at = block_of(x, indices, a.dot_count()).cells;
    return assign_at(in, x, at, {}, a[1]);
  }
  require(!indices[0].is(Type::logical) || indices[0].size() <= x.size());
  Positions at = cells_of(x, indices[0]);
  if (x.is(Type::list) && a[1].is(Type::null)) return remove_elements(x, at);
  return assign_at(in, x, at, indices[0], a[1]);
}

Value assign_one(Interpreter& in, Value& x, const Value* indices, std::size_t count,
                 const Value& value) {
  require(value.is_given());
  if (x.class_bit() == classes::frame) {
    require(count == 1);
    return assign_column(in, x, indices[0], value);
  }
  Positions at(1);
  at[0] = one_position(in, any_vector(x), indices, count);
  if (x.is_atomic()) {
    require(value.is_atomic() && value.size() == 1);
    return assign_at(in, x, at, indices[0], value);
  }
  if (value.is(Type::null)) return x.is(Type::null) ? x : remove_elements(x, at);
  return assign_at(in, x, at, indices[0], list_of({value}));
}

}  // namespace

Value assign_at(Interpreter& in, Value& x, Positions& at, const Value& index, const Value& given) {
  require(x.attribute(word::partial).is(Type::null) &&
          (given.class_bit() & (classes::frame | classes::record)) == 0);
  Value value = x.class_bit() == classes::factor ? level_numbers(x, given) : any_vector(given);
  require(at.size() == 0 || (value.size() > 0 && at.size() % value.size() == 0));
  require(!x.is(Type::null) || value.size() > 0);
  Value names = index.is(Type::text) ? place_new_names(x, index, at) : Value();
  std::size_t size = x.size();
  for (const std::size_t i : at) {
    require(i == nowhere ? value.size() == 1 : i < longest_vector);
    if (i != nowhere) size = std::max(size, i + 1);
  }
  const bool grows = size > x.size();
  require(!grows || (x.attribute(word::dim).is(Type::null) && x.class_bit() != classes::series));
  const Type type = std::max(x.type(), value.type());
  require(type != Type::list || x.is(Type::list) || !x.has_attributes());
  value = coerced(in, value, type);
  // Nothing traps after this.
  if (x.type() != type) x = coerced(in, x, type);
  if (grows && names.is(Type::null)) names = x.names();
  x.extend(size);
  if (grows && !names.is(Type::null)) {
    const std::size_t named = names.size();
    names.extend(size);
    std::fill(names.data() + named, names.data() + size, word::empty);
    x.set_attribute(word::names, std::move(names));
  }
  const std::size_t count = value.size();
  std::size_t k = 0;
  for (const std::size_t i : at) {
    if (i == nowhere) continue;
    if (type == Type::list) {
      x.items()[i] = value.items()[k];
    } else {
      x.data()[i] = value[k];
    }
    if (++k == count) k = 0;
  }
  return std::move(x);
}

void add_indexing(Natives& table) {
  table.insert(table.end(), {{"[", "x ... drop", index_many, classes::known},
                             {"[[", "x ...", index_one, classes::known},
                             {".member", "x name", member_of, classes::known},
                             {"[<-", "x ... value", assign_many, classes::known},
                             {"[[<-", "x ... value",
                              [](Interpreter& in, const Bound& a) {
                                return assign_one(in, a[0], a.dots(), a.dot_count(), a[1]);
                              },
                              classes::known},
                             {"$<-", "x name value",
                              [](Interpreter& in, const Bound& a) {
                                require(!a[0].is_atomic());
                                return assign_one(in, a[0], &a[1], 1, a[2]);
                              },
                              classes::known}});
}

}  // namespace simcarlo::dynamic
