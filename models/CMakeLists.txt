spanreel_library(models models USES export ingest serve rerun stores forward LINKS Qt6::Core)
set_target_properties(spanreel_models PROPERTIES AUTOMOC ON)
spanreel_optimise_lightly(spanreel_models)
