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

function(_farsight_library target library includes options)
    add_library(farsight::${target} SHARED IMPORTED)
    add_library(farsight::${target}_static STATIC IMPORTED)
    set_target_properties(farsight::${target} PROPERTIES
        IMPORTED_LOCATION "@LIBDIR@/lib${library}.so"
        IMPORTED_SONAME "lib${library}.so.0")
    set_target_properties(farsight::${target}_static PROPERTIES
        IMPORTED_LOCATION "@LIBDIR@/lib${library}.a"
        INTERFACE_LINK_LIBRARIES "@SYSTEM_LIBRARIES@")
    # As system headers, ours would come after any other fec.h.
    set_target_properties(farsight::${target} farsight::${target}_static PROPERTIES
        INTERFACE_INCLUDE_DIRECTORIES "${includes}"
        INTERFACE_COMPILE_OPTIONS "${options}"
        IMPORTED_NO_SYSTEM ON)
endfunction()

set(_farsight_fec "@INCLUDEDIR@/farsight_fec")
_farsight_library(farsight farsight "@INCLUDEDIR@" "")
_farsight_library(relink farsight_fec "@INCLUDEDIR@" "-idirafter${_farsight_fec};-include${_farsight_fec}/fec_arity.h")
_farsight_library(fec farsight_fec "${_farsight_fec};@INCLUDEDIR@" "-include${_farsight_fec}/fec_arity.h")
unset(_farsight_fec)
