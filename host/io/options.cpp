#include "io/options.hpp"

#include <fmt/format.h>

#include <array>
#include <utility>

namespace flsh::io {

void warn_of_unused(std::string_view option, std::string_view reason, const InputOptions& options,
                    const ReadContext& context) {
  if (!options.remembered.contains(option))
    context.warn(fmt::format("{} has no effect, since {}", option, reason));
}

void warn_of_unused_dialect(std::string_view reason, const InputOptions& options,
                            const ReadContext& context) {
  const Dialect& dialect = options.dialect;
  const std::array<std::pair<std::string_view, bool>, 7> all = {
      {{"--header", dialect.header.has_value()},
       {"--delimiter", dialect.delimiter.has_value()},
       {"--quotes", dialect.quotes.has_value()},
       {"--comments", dialect.comments.has_value()},
       {"--decimal", dialect.decimal.has_value()},
       {"--dates", dialect.dates != DateStyle::unknown},
       {"--encoding", dialect.encoding.has_value()}}};
  for (const auto& [option, is_given] : all) {
    if (is_given) warn_of_unused(option, reason, options, context);
  }
}

}  // namespace flsh::io
