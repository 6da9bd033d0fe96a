# scripts/fuzz builds this, with clang. Any other build only lists it, for the linter.
add_executable(fuzz EXCLUDE_FROM_ALL)
netgist_unit(fuzz targets TEST .)
target_link_libraries(fuzz PRIVATE netgist::capture Boost::headers fmt::fmt
  nlohmann_json::nlohmann_json PkgConfig::zstd SQLite::SQLite3 ZLIB::ZLIB)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
set_target_properties(fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Of the libraries above capture, it needs too little to be worth building them whole.
if(NETGIST_SANITIZE MATCHES fuzzer)
  netgist_unit(fuzz api COLD ../../api/http/message.cpp ../../api/http/wire.cpp ../../api/query)
  netgist_unit(fuzz daemon COLD
    ../../daemon/dataset/history_dataset.cpp ../../daemon/fleet/account.cpp
    ../../daemon/fleet/fragments.cpp ../../daemon/history ../../daemon/items/item_reader.cpp
    ../support/wire.cpp)
  target_compile_definitions(fuzz PRIVATE NETGIST_VERSION="${PROJECT_VERSION}")
endif()
