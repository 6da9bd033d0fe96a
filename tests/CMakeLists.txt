find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)
include(GoogleTest)

add_library(test_support STATIC)
target_compile_options(test_support PUBLIC -include ${CMAKE_CURRENT_SOURCE_DIR}/support/layers.hpp)
netgist_unit(test_support all COLD support)
netgist_unit(test_support generators HOT generate)
target_link_libraries(test_support PUBLIC netgist::capture nlohmann_json::nlohmann_json)
target_compile_definitions(test_support PRIVATE
  NETGIST_SOURCE_DIR="${PROJECT_SOURCE_DIR}" NETGIST_BUILD_DIR="${PROJECT_BINARY_DIR}")

# The program test_NAME, whose tests carry the label NAME.
function(netgist_tests name)
  add_executable(test_${name})
  target_link_libraries(test_${name} PRIVATE test_support GTest::gmock_main ${ARGN})
  gtest_discover_tests(test_${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    PROPERTIES LABELS ${name} TIMEOUT 900 ENVIRONMENT "RC_PARAMS=seed=1")
endfunction()

netgist_tests(core ${RAPIDCHECK_LIBRARY})
netgist_unit(test_core all COLD core)  # These count millions of packets exactly.

netgist_tests(capture PkgConfig::pcap PkgConfig::zstd ZLIB::ZLIB)
netgist_unit(test_capture all TEST capture)

netgist_tests(daemon netgist::daemon OpenSSL::SSL SQLite::SQLite3)
netgist_unit(test_daemon all TEST api config daemon)

# These drive the real binary.
netgist_tests(system SQLite::SQLite3)
netgist_unit(test_system all TEST system)
add_dependencies(test_system netgist)
# The example is built with the tools that built the library.
target_compile_definitions(test_system PRIVATE NETGIST_CMAKE="${CMAKE_COMMAND}"
  NETGIST_GENERATOR="${CMAKE_GENERATOR}" NETGIST_COMPILER="${CMAKE_CXX_COMPILER}")

if(NOT NETGIST_SANITIZE)
  add_test(NAME Console.WorksInABrowser COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/console/run $<TARGET_FILE:netgist>)
  set_tests_properties(Console.WorksInABrowser PROPERTIES LABELS console TIMEOUT 900)
endif()

foreach(name archive detection fleet flows generate history items ledger live provider)
  add_executable(bench_${name} EXCLUDE_FROM_ALL)
  netgist_unit(bench_${name} all HOT bench/${name})
  target_link_libraries(bench_${name} PRIVATE netgist::daemon test_support)
endforeach()

add_subdirectory(fuzz)
