# scripts/fuzz builds this, with clang. Any other build only lists it, for the linter.
add_executable(fuzz EXCLUDE_FROM_ALL)
netgist_unit(fuzz targets TEST .)
target_compile_options(fuzz PRIVATE -include ${PROJECT_SOURCE_DIR}/tests/support/layers.hpp)
target_link_libraries(fuzz PRIVATE netgist::capture netgist::config Boost::headers fmt::fmt
  OpenSSL::Crypto PkgConfig::curl PkgConfig::loc PkgConfig::maxminddb
  nlohmann_json::nlohmann_json PkgConfig::zstd SQLite::SQLite3 ZLIB::ZLIB)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
set_target_properties(fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Of the libraries above capture, it needs too little to be worth building them whole.
if(NETGIST_SANITIZE MATCHES fuzzer)
  netgist_unit(fuzz api COLD ../../api/http/access.cpp ../../api/http/message.cpp
    ../../api/http/wire.cpp ../../api/query
    ../../api/render)
  netgist_unit(fuzz daemon COLD
    ../../daemon/cli/items/item_reader.cpp ../../daemon/cli/items/number_lines.cpp
    ../../daemon/cli/items/request.cpp ../../daemon/fleet/fragments.cpp
    ../../daemon/fleet/lower_hubs.cpp
    ../../daemon/fleet/report.cpp ../../daemon/fleet/sender_state.cpp ../../daemon/history
    ../../daemon/archive ../../daemon/dataset ../../daemon/ledger ../../daemon/networks
    ../../daemon/pipeline/inputs.cpp ../../daemon/import/fingerprint.cpp
    ../../daemon/import/held_files.cpp
    ../../daemon/import/import_message.cpp ../../daemon/store)
  netgist_unit(fuzz mitigate COLD ../../daemon/mitigate/bird_backend.cpp
    ../../daemon/mitigate/bird_control.cpp ../../daemon/mitigate/daemon_client.cpp
    ../../daemon/mitigate/files.cpp
    ../../daemon/mitigate/policy.cpp ../../daemon/mitigate/rule.cpp
    ../../daemon/mitigate/rule_book.cpp ../../daemon/mitigate/state_json.cpp ../../daemon/net)
  netgist_unit(fuzz support COLD ../generate ../support/files.cpp ../support/wire.cpp)
  target_compile_definitions(fuzz PRIVATE NETGIST_VERSION="${PROJECT_VERSION}"
    NETGIST_SOURCE_DIR="${PROJECT_SOURCE_DIR}" NETGIST_BUILD_DIR="${PROJECT_BINARY_DIR}")
endif()
