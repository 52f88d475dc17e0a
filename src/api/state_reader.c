#include "api/state_reader.h"

#include "base/config_copy.h"

BvError *bv_state_reader_create(BvArena *arena, BvModel *model, const BvConfig *section,
                                BvStateReader *reader) {
    BV_REQUIRE(model->operations->read_state && model->operations->list_states, BV_ERROR_INPUT,
               "the %s model reads no states from files", model->name);
    BvConfig *empty = NULL;
    *reader = (BvStateReader){.model = model};
    const char *key = section ? bv_config_key(section) : NULL;
    BV_TRY(bv_arena_format(arena, &reader->name, "%s.files", key ? key : "archive"));
    BV_TRY(bv_config_parse(arena, "archive", "{complete: false}", &empty));
    BV_TRY(bv_config_copy(arena, section ? section : empty, &reader->all));
    return bv_config_copy(arena, reader->all, &reader->one);
}

BvError *bv_state_reader_read(const BvStateReader *reader, BvStoredState where, double *state,
                              bool *found) {
    const unsigned whole =
        (1U << BV_FIELD_HEIGHT | 1U << BV_FIELD_VORTICITY) & bv_model_fields(reader->model);
    BvConfig *config = where.path ? reader->one : reader->all;
    unsigned present = 0;
    if (where.path)
        BV_TRY(bv_config_override(config, "files", where.path));
    if (where.member)
        BV_TRY(bv_config_override(config, "select.member", *where.member ? where.member : NULL));
    BV_TRY(
        reader->model->operations->read_state(reader->model, config, where.time, state, &present));
    *found = present != 0;
    BV_REQUIRE(!present || (present & whole) == whole, BV_ERROR_INPUT,
               "%s: has no %s at %s; a sample needs both height and wind, or `complete: true` to "
               "take one from the other",
               where.path ? where.path : reader->name,
               present & 1U << BV_FIELD_HEIGHT ? "wind" : "height",
               where.time == BV_NO_TIME ? "its one time" : bv_time_text(where.time).text);
    return NULL;
}
