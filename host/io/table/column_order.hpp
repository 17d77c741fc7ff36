#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "flsh/columns.hpp"
#include "io/options.hpp"
#include "io/table/schema.hpp"

namespace flsh::io {

/// The ColumnNames::meaning of rows of this kind that all share these edges, levels or abscissas. Columns
/// that come with other positions are not matched by name, since the positions say what they are.
std::string meaning_of_columns(std::string_view kind, std::span<const double> positions);

/// For a warning, such as `"b" stands where codes.flsh has "y"`. `place` is ColumnMatch::first_difference.
std::string describe_difference(const ColumnNames& known, std::string_view known_from,
                                const ColumnNames& later, std::size_t place);

/// Calls ReadContext::see_numbered_column.
void tell_of_numbered_columns(const Schema& schema, const ReadContext& context);

/// Keeps the columns of values in one order through all the tables of a run: that of the spec or the index,
/// or else of the first table that has names.
class ColumnOrder {
 public:
  /// The context must outlive this object.
  ColumnOrder(const InputOptions& options, const ReadContext& context);

  /// Puts the schema's columns of values in that order, or warns that they have other names.
  void arrange(Schema& schema, const std::string& file);

  /// The names in that order. There are none if no table had any, or if their order does not matter.
  const ColumnNames& names() const { return names_; }

 private:
  const ReadContext& context_;
  bool ignores_names_;
  ColumnNames known_;
  std::string known_from_;
  ColumnNames names_;
  bool has_told_of_order_ = false;
  bool has_warned_ = false;
};

}  // namespace flsh::io
