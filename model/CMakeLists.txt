# The model must share no evaluating code with core. Its include path holds only its own folder and
# core's plain data types, and it links only the leaves, which outside suites test.
set(visible ${CMAKE_CURRENT_BINARY_DIR}/visible)
foreach(path
    model
    core/document/offset.hpp
    core/expression/tree.hpp
    core/leaves
    core/policy/decision.hpp
    core/policy/policy.hpp
    core/policy/request.hpp)
  cmake_path(GET path PARENT_PATH folder)
  file(MAKE_DIRECTORY ${visible}/${folder})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${path} ${visible}/${path} SYMBOLIC)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cac_model STATIC ${sources})
target_include_directories(cac_model PRIVATE ${visible})
target_link_libraries(cac_model PRIVATE cac_leaves)
