#include "verify/reference.h"

#include "model/models.h"

static const char *const choices[] = {"analysis", "nature", "none", "observations", NULL};

static const BvOption options[] = {
    {"against", BV_OPTION_CHOICE, offsetof(BvReference, against),
     .meaning = "what scores are measured from, or a section with `files`; by default `nature` in "
                "a twin, and otherwise `analysis`",
     .choices = choices},
};
static const BvOptionTable option_table = BV_OPTION_TABLE(options);

BvError *bv_reference_declare(BvSchema *schema) {
    BV_TRY(bv_schema_add(schema, "verify", &option_table));
    return bv_models_declare(schema, NULL, NULL, "verify.against", NULL);
}

bool bv_reference_is_files(const BvConfig *root) {
    return bv_config_count(bv_config_find(root, "verify.against")) > 0;
}

BvError *bv_reference_create(BvArena *arena, BvConfig *root, BvModel *model, const BvTruth *truth,
                             BvTime time, BvReference *reference) {
    BvConfig *config = NULL;
    BV_TRY(bv_config_section(root, "verify", &config));
    *reference = (BvReference){.against = BV_AGAINST_FILES, .model = model, .truth = truth};
    if (bv_reference_is_files(root)) {
        BvArena scratch = {0};
        const BvFields *fields = NULL;
        reference->files = bv_config_find(config, "against");
        return bv_arena_finish(&scratch, bv_reference_fields(reference, &scratch, time, &fields));
    }
    BV_TRY(bv_config_suggest(config, "against", "%s", truth ? "nature" : "analysis"));
    BV_TRY(bv_config_read(config, &option_table, reference));
    if (reference->against != BV_AGAINST_NATURE)
        return NULL;
    if (!truth)
        return bv_config_error(config, "against", "this run has no nature run");
    BvModel *nature = truth->model;
    if (!nature->operations->resize)
        return NULL;
    return nature->operations->resize(nature, arena, model, &reference->resize);
}

static BvError *read_truth(const BvReference *reference, BvTime time, double *state,
                           unsigned *present) {
    const double *truth = NULL;
    BV_TRY(reference->truth->state_at(reference->truth->context, time, &truth));
    *present = truth ? ~0U : 0;
    if (truth && reference->resize.apply)
        return bv_linear_apply(&reference->resize, truth, state);
    if (truth)
        bv_vector_copy(reference->model->space.size, truth, state);
    return NULL;
}

BvError *bv_reference_state(const BvReference *reference, BvTime time, double *state,
                            unsigned *present) {
    BvModel *model = reference->model;
    *present = 0;
    if (reference->against == BV_AGAINST_FILES)
        return model->operations->read_state(model, reference->files, time, state, present);
    return reference->against == BV_AGAINST_NATURE ? read_truth(reference, time, state, present)
                                                   : NULL;
}

BvError *bv_reference_fields(const BvReference *reference, BvArena *arena, BvTime time,
                             const BvFields **fields) {
    double *state = NULL;
    unsigned present = 0;
    BV_NEW(arena, state, reference->model->space.size);
    BV_TRY(bv_reference_state(reference, time, state, &present));
    return bv_present_fields(reference->model, arena, state, present, fields);
}

BvError *bv_present_fields(BvModel *model, BvArena *arena, const double *state, unsigned present,
                           const BvFields **fields) {
    *fields = NULL;
    if (!present)
        return NULL;
    BvFields *made = NULL;
    BV_NEW(arena, made, 1);
    BV_TRY(model->operations->to_fields(model, arena, state, made));
    for (int field = 0; field < BV_FIELD_COUNT; field++)
        if (!(present & 1U << field))
            made->values[field] = NULL;
    *fields = made;
    return NULL;
}
