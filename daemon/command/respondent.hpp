// Whoever answers a command's queries: files, a data directory or a running daemon.
#pragma once

#include <memory>

#include "api/query/common_parameters.hpp"
#include "api/query/query.hpp"

namespace netgist {

// --data-dir, --server, --token-file, and the options for reading files.
Parameters respondent_parameters();

using Respondent = std::function<Json(const Query&, const Arguments&)>;

// What will be asked of files, which decides how they are read.
enum class Asking : uint8_t { once, twice, about_one_scope, about_everything };

// The inputs if there are any, else what the options name, else the local daemon.
Respondent open_respondent(const Arguments& arguments, const std::vector<std::string>& inputs,
                           Asking asking);

}  // namespace netgist
