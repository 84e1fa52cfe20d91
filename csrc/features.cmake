# Which features a build has. The sources see only GDN_WITHOUT_<NAME>, for each that is left out.

# A feature FOLDER-NAME for each src/FOLDER/NAME.c, but for the registry, which is named as the
# folder is, and the state, which every problem needs.
function(guidance_features_in folder out)
  file(GLOB files ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/src/${folder}/*.c)
  set(features)
  foreach(file IN LISTS files)
    get_filename_component(name ${file} NAME_WE)
    if(NOT name MATCHES "^(${folder}|state)$")
      string(REPLACE "_" "-" name ${name})
      list(APPEND features ${folder}-${name})
    endif()
  endforeach()
  set(${out} ${features} PARENT_SCOPE)
endfunction()

# Sets `out` to the definitions that leave out all but the wanted features.
function(guidance_left_out wanted out)
  guidance_features_in(force forces)
  guidance_features_in(quantity quantities)
  set(known two-body cr3bp ephemeris find arcs global-proof operations transfer transfer-proof
            ${forces} ${quantities})

  string(REGEX MATCHALL "[^;, ]+" wanted "${wanted}")
  foreach(feature IN LISTS wanted)
    if(NOT feature IN_LIST known AND NOT feature STREQUAL all)
      list(JOIN known ", " choices)
      message(FATAL_ERROR "GUIDANCE_FEATURES: unknown feature ${feature}; choose all, or from ${choices}")
    endif()
  endforeach()
  if(all IN_LIST wanted)
    set(wanted ${known})
  endif()
  if(global-proof IN_LIST wanted AND NOT find IN_LIST wanted)
    message(FATAL_ERROR "GUIDANCE_FEATURES: global-proof needs find")
  endif()

  set(definitions)
  foreach(feature IN LISTS known)
    if(NOT feature IN_LIST wanted)
      string(MAKE_C_IDENTIFIER GDN_WITHOUT_${feature} definition)
      string(TOUPPER ${definition} definition)
      list(APPEND definitions ${definition})
    endif()
  endforeach()
  set(${out} ${definitions} PARENT_SCOPE)
endfunction()
