# Writes coast.inc for coast.c: Natural Earth's land polygons, as shapelib's shpdump prints them,
# turned into GeoJSON coordinates. It is made when CMake runs, so that linters find it.
find_file(BAROVAR_LAND ne_110m_land.shp PATHS /usr/share /usr/local/share
  PATH_SUFFIXES magics/110m DOC "Natural Earth's ne_110m_land.shp, for the report's coastlines")
find_program(BAROVAR_SHPDUMP shpdump DOC "shapelib's shpdump, which reads BAROVAR_LAND")
set(land "")
if(BAROVAR_LAND AND BAROVAR_SHPDUMP)
  execute_process(COMMAND ${BAROVAR_SHPDUMP} -precision 5 ${BAROVAR_LAND}
    OUTPUT_VARIABLE land_dump ERROR_QUIET RESULT_VARIABLE land_status)
  if(land_status EQUAL 0 AND land_dump MATCHES "^Shapefile Type: Polygon ")
    # A shape starts a polygon, and "+" one of its holes.
    string(REGEX MATCHALL "\nShape:|\n +[+]? *\\([-+.0-9e]+,[-+.0-9e]+," land "${land_dump}")
    string(REGEX REPLACE "[\n ]" "" land "${land}")
    string(REGEX REPLACE "^Shape:;\\(" "[[[[" land "${land}")
    string(REPLACE ",;Shape:;(" "]]],[[[" land "${land}")
    string(REPLACE ",;+(" "]],[[" land "${land}")
    string(REPLACE ",;(" "],[" land "${land}")
    string(REGEX REPLACE ",$" "]]]]" land "${land}")
  endif()
endif()
if(NOT land)
  message(WARNING "Natural Earth's land or shpdump was not found, so the report's maps will have "
    "no coastlines. Install libmagics++-data and shapelib, or name the file: "
    "-DBAROVAR_LAND=/path/to/ne_110m_land.shp")
endif()
file(CONFIGURE OUTPUT generated/coast.inc CONTENT "static const char land[] = \"@land@\";\n" @ONLY)
set_source_files_properties(src/verify/report/coast.c PROPERTIES
  INCLUDE_DIRECTORIES ${PROJECT_BINARY_DIR}/generated)
