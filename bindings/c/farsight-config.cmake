# For find_package(farsight). `make install` fills in the words between @ signs.
#
#   farsight::farsight   libfarsight, with farsight.h
#   farsight::relink     libfarsight_fec, under the fec.h or correct.h that the program has
#   farsight::fec        libfarsight_fec, with its own fec.h and correct.h
#
# Each has a twin that ends in _static.

if(TARGET farsight::farsight)
    return()
endif()

# This file may have been found through a link, such as /lib for /usr/lib.
get_filename_component(_farsight_lib "${CMAKE_CURRENT_LIST_DIR}/../.." REALPATH)
get_filename_component(_farsight_include "${_farsight_lib}/@TO_INCLUDEDIR@" ABSOLUTE)

function(_farsight_library target library includes options)
    add_library(farsight::${target} SHARED IMPORTED)
    add_library(farsight::${target}_static STATIC IMPORTED)
    set_target_properties(farsight::${target} PROPERTIES
        IMPORTED_LOCATION "${_farsight_lib}/lib${library}.so"
        IMPORTED_SONAME "lib${library}.so.0")
    set_target_properties(farsight::${target}_static PROPERTIES
        IMPORTED_LOCATION "${_farsight_lib}/lib${library}.a"
        INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")
    # As system headers, ours would come after any other fec.h.
    set_target_properties(farsight::${target} farsight::${target}_static PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${includes}"
        INTERFACE_COMPILE_OPTIONS "${options}"
        IMPORTED_NO_SYSTEM ON)
endfunction()

set(_farsight_fec "${_farsight_include}/farsight_fec")
_farsight_library(farsight farsight "${_farsight_include}" "")
_farsight_library(relink farsight_fec "${_farsight_include}" "-idirafter${_farsight_fec};-include${_farsight_fec}/fec_arity.h")
_farsight_library(fec farsight_fec "${_farsight_fec};${_farsight_include}" "-include${_farsight_fec}/fec_arity.h")
unset(_farsight_fec)
unset(_farsight_include)
unset(_farsight_lib)
