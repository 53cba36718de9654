spanreel_library(models models LIGHT USES export ingest serve rerun stores forward LINKS Qt6::Core)
set_target_properties(spanreel_models PROPERTIES AUTOMOC ON)
