// Answers as people and spreadsheets read them. Views start from the JSON, so that an answer
// looks the same whether files or a daemon gave it.
#pragma once

#include <string>

#include "api/query/query.hpp"
#include "daemon/view/table.hpp"

namespace netgist {

// The answer of any query, or a report.
std::string view_answer(const Json& answer);

// The list in `field`, or the answer itself as one row if `field` is empty. Nested fields become
// columns such as `peak.bits_per_second`.
Table rows_of(const Json& answer, const std::string& field);

// Parts of the above.
std::string view_anomalies(const Json& answer);
std::string view_status(const Json& status);

}  // namespace netgist
