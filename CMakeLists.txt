cmake_minimum_required(VERSION 3.25)
project(netgist VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Network traffic monitor built on mergeable summaries")

option(NETGIST_TESTS "Build the tests and benchmarks" ON)
option(NETGIST_WERROR "Treat compiler warnings as errors" OFF)
option(NETGIST_UNITY "Compile in a few large units, which makes a first build much faster" ON)
set(NETGIST_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/units.cmake)

add_subdirectory(core)
add_subdirectory(capture)
add_subdirectory(config)
add_subdirectory(api)
add_subdirectory(daemon)

if(NETGIST_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

include(cmake/library.cmake)
include(cmake/package.cmake)
