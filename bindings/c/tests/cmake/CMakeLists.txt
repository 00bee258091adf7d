# A user's project. It adds the folder PORTCULLIS_SOURCE if that is given, and otherwise finds the installed package.
cmake_minimum_required(VERSION 3.15)
project(engine C)

if(PORTCULLIS_SOURCE)
    add_subdirectory("${PORTCULLIS_SOURCE}" portcullis)
else()
    find_package(portcullis 0.1 REQUIRED)
endif()

foreach(kind static shared)
    add_executable(with_${kind} minimal.c)
    target_link_libraries(with_${kind} PRIVATE portcullis::${kind})
endforeach()

add_library(plugin SHARED minimal.c)
target_link_libraries(plugin PRIVATE portcullis::static)

add_library(engine STATIC minimal.c)
target_link_libraries(engine PUBLIC portcullis::static)
install(TARGETS engine EXPORT engine)
install(EXPORT engine DESTINATION lib/cmake/engine)
