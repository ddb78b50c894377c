file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(cacverify_calculus STATIC ${sources})
target_link_libraries(cacverify_calculus PUBLIC cacverify_claims)
