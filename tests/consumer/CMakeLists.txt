# A project outside this one. scripts/check-install builds it both ways.
cmake_minimum_required(VERSION 3.25)
project(consumer LANGUAGES CXX)

if(CAC_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(cac GIT_REPOSITORY ${CAC_GIT_URL} GIT_TAG ${CAC_GIT_TAG})
  FetchContent_MakeAvailable(cac)
else()
  find_package(cac 0.1 REQUIRED)
endif()

add_executable(admit admit.cpp)
target_link_libraries(admit PRIVATE cac::core)
