flsh_sources(sources .)
flsh_add_library(flsh_request STATIC ${sources})
target_link_libraries(flsh_request PUBLIC flsh_io)
