// Data frames. Automatic row names are c(NA, -n), as in R. Others may repeat until they are read,
// which spares a bootstrap the making of strings.

#include <unordered_set>

#include "dynamic/library.h"

namespace simcarlo::dynamic {
namespace {

bool all_below(const Positions& at, std::size_t extent) {
  return std::all_of(at.begin(), at.end(), [=](std::size_t i) { return i < extent; });
}

Positions rows_picked(Interpreter& in, const Value& frame, const Value& index) {
  const std::size_t n = row_count(frame);
  const bool by_name = index.is(Type::text);
  require(index.attribute(word::dim).is(Type::null) && !(by_name && is_tibble(frame)));
  Positions at =
      positions_of(index, n, by_name ? coerced(in, row_names_of(in, frame), Type::text) : Value());
  require(all_below(at, n));
  return at;
}

// Failing an exact match, `[` takes the only row whose name starts so.
Value completed_row_name(Interpreter& in, const Value& frame, const Value& index) {
  const Value& rows = frame.attribute(word::row_names);
  if (!index.is(Type::text) || index.size() != 1 || !rows.is(Type::text) || has_repeats(rows) ||
      std::find(rows.begin(), rows.end(), index[0]) != rows.end()) {
    return index;
  }
  const std::string& start = one_string(in, index);
  const auto begins = [&](double name) { return (*in.strings)[name].rfind(start, 0) == 0; };
  require(!start.empty() && std::count_if(rows.begin(), rows.end(), begins) == 1);
  return {Type::text, *std::find_if(rows.begin(), rows.end(), begins)};
}

}  // namespace

bool is_time(const Value& x) {
  const Value& klass = x.attribute(word::klass);
  return x.is_number() && x.names().is(Type::null) &&
         ((klass.size() == 1 && klass[0] == word::date && x.attributes().size() == 2) ||
          (klass.size() == 2 && klass[0] == word::time && x.attributes().size() <= 4));
}

bool is_column(const Value& x) {
  return x.is_atomic() && x.attribute(word::dim).is(Type::null) &&
         ((x.class_bit() & ~classes::factor) == 0 || is_time(x));
}

bool has_automatic_rows(const Value& frame) {
  const Value& rows = frame.attribute(word::row_names);
  return rows.is(Type::integer) && (rows.size() == 0 || (rows.size() == 2 && std::isnan(rows[0])));
}

Value automatic_rows(std::size_t n) {
  if (n == 0) return Value::make(Type::integer, 0);
  Value rows = filled(Type::integer, 2, not_available());
  rows.data()[1] = -static_cast<double>(n);
  return rows;
}

Value as_frame(Value columns, const Value& rows, const Value& klass) {
  require(!has_repeats(columns.names()));
  columns.set_attribute(word::row_names, rows);
  columns.set_attribute(word::klass, klass);
  return columns;
}

std::size_t row_count(const Value& frame) {
  const Value& rows = frame.attribute(word::row_names);
  return rows.size() == 2 && has_automatic_rows(frame) ? static_cast<std::size_t>(std::abs(rows[1]))
                                                       : rows.size();
}

Value made_unique(Interpreter& in, const Value& given, const std::string& separator) {
  if (!has_repeats(given)) return given;
  Value names = coerced(in, given, Type::text);
  names.own();
  std::unordered_set<double> taken(names.begin(), names.end());
  std::unordered_map<double, std::size_t> suffixes;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto [entry, is_first] = suffixes.emplace(names[i], 0);
    if (is_first) continue;
    const std::string stem = (*in.strings)[names[i]] + separator;
    do {
      names.data()[i] = in.strings->intern(stem + std::to_string(++entry->second));
    } while (!taken.insert(names[i]).second);
  }
  return names;
}

Value row_names_of(Interpreter& in, const Value& frame) {
  if (has_automatic_rows(frame)) return Positions::all(row_count(frame)).one_based();
  return made_unique(in, frame.attribute(word::row_names), ".");
}

Value index_frame(Interpreter& in, const Value& frame, const Value* indices, std::size_t count,
                  const Value& drop) {
  require((count == 2 || (count == 1 && !drop.is_given())));
  const Value& across = indices[count - 1];
  require(across.attribute(word::dim).is(Type::null));
  const Positions picked = positions_of(across, frame.size(), frame.names());
  require(all_below(picked, frame.size()));
  Value columns = subset(frame, picked);
  const bool by_rows = count == 2 && indices[0].is_given();
  const Positions rows =
      by_rows ? rows_picked(in, frame, completed_row_name(in, frame, indices[0])) : Positions(0);
  for (std::size_t k = 0; by_rows && k < columns.size(); ++k) {
    require(is_column(columns.items()[k]));
    columns.items()[k] = subset(columns.items()[k], rows);
  }
  const bool tibble = is_tibble(frame);
  if (count == 2 && columns.size() == 1 && flag(drop, !tibble)) return columns.items()[0];
  require(!flag(drop, false));
  Value names = frame.attribute(word::row_names);
  if (tibble) {
    // Tibbles are strict about indices, and have no row names.
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t extent = k + 1 == count ? frame.size() : row_count(frame);
      require(!indices[k].is(Type::logical) || indices[k].size() == extent);
    }
    names = automatic_rows(by_rows ? rows.size() : row_count(frame));
  } else if (by_rows) {
    names = has_automatic_rows(frame) ? rows.one_based() : gather(row_names_of(in, frame), rows);
  }
  // Other attributes survive a choice of rows alone, and any choice from a tibble.
  if (count == 2 && !across.is_given()) {
    columns.copy_attributes(frame);
  } else {
    require(!tibble || frame.attributes().size() == 6);
  }
  return as_frame(std::move(columns), names, frame.attribute(word::klass));
}

Value assign_column(Interpreter& in, const Value& frame, const Value& index, const Value& value) {
  const std::size_t n = row_count(frame);
  if (value.is(Type::null) && index.is(Type::text) && index.size() == 1) {
    Value keep = filled(Type::logical, frame.size(), 1);
    for (std::size_t k = 0; k < keep.size(); ++k) keep.data()[k] = frame.names()[k] != index[0];
    require(frame.attributes().size() == 6);
    return index_frame(in, frame, &keep, 1, {Type::missing, 0});
  }
  require(is_column(value) && n > 0 && index.size() == 1);
  require(value.size() == n || (value.size() == 1 && !value.has_attributes()));
  Value column = value.size() == n ? value : recycled(value, n);
  if (!is_tibble(frame)) column.set_attribute(word::names, {});
  Positions at = positions_of(index, frame.size(), frame.names());
  require(at.size() == 1 && (index.is(Type::text) || at[0] < frame.size()));
  Value result = frame;
  return assign_at(in, result, at, index, list_of({column}));
}

Value assign_in_frame(Interpreter& in, const Value& frame, const Value* indices, std::size_t count,
                      const Value& value) {
  const bool is_list = value.is(Type::list);
  require((count == 1 || count == 2) && !is_tibble(frame) &&
          (is_list ? (value.class_bit() & ~classes::frame) == 0 : is_column(value)));
  const Value& across = indices[count - 1];
  require(across.attribute(word::dim).is(Type::null));
  const Positions picked = positions_of(across, frame.size(), frame.names());
  const bool whole_columns = count == 1 || !indices[0].is_given();
  if (picked.size() == 1 && whole_columns && across.is_given() && !is_list)
    return assign_column(in, frame, across, value);
  require(all_below(picked, frame.size()) && (!is_list || value.size() == picked.size()));
  Value result = frame;
  result.own();
  if (is_list && whole_columns) {
    for (std::size_t k = 0; k < picked.size(); ++k)
      result = assign_column(in, result, count_value(picked[k] + 1), value.items()[k]);
    return result;
  }
  require(count == 2);
  const std::size_t n = row_count(frame);
  // One row may be added after the last.
  const bool grows = indices[0].is_scalar() && !indices[0].is(Type::logical) &&
                     indices[0].number() == static_cast<double>(n + 1);
  if (grows) {
    require(picked.size() == frame.size() && !across.is_given() &&
            value.class_bit() == classes::none &&
            identical(row_names_of(in, frame), Positions::all(n).one_based()));
    result.set_attribute(word::row_names, Positions::all(n + 1).one_based());
  }
  Positions rows = rows_picked(in, result, indices[0]);
  const bool by_column = is_list || (rows.size() == 1 && value.size() == picked.size());
  require(rows.size() > 0 &&
          (picked.size() == 1 || is_list ||
           (value.class_bit() == classes::none && (by_column || value.size() == 1))));
  for (std::size_t k = 0; k < picked.size(); ++k) {
    Value& column = result.items()[picked[k]];
    const Value part = is_list || (by_column && picked.size() > 1) ? value.element(k) : value;
    require(is_column(column) && !is_time(column) && is_column(part) && !is_time(part));
    column = assign_at(in, column, rows, {}, part);
  }
  return result;
}

void add_frames(Natives& table) {
  table.push_back({".row_names", "x",
                   [](Interpreter& in, const Bound& a) {
                     require(a[0].class_bit() == classes::frame);
                     return coerced(in, row_names_of(in, a[0]), Type::text);
                   },
                   classes::frame});
}

}  // namespace simcarlo::dynamic
