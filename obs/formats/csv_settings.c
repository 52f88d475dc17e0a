#include "obs/formats/csv_settings.h"

#include "base/text.h"

#include <string.h>
#include <strings.h>

static const char *const orders[] = {"auto", "dmy", "mdy", "ymd", NULL};
static const char *const marks[] = {"auto", "point", "comma", NULL};

static const BvOption options[] = {
    {"encoding", BV_OPTION_TEXT, offsetof(BvCsvSettings, encoding),
     .meaning = "the code page of CSV files that are not Unicode, such as windows-1252"},
    {"date_order", BV_OPTION_CHOICE, offsetof(BvCsvSettings, date_order), .choices = orders,
     .meaning = "how to read 03/04/2020 in CSV files; by default as their other dates show"},
    {"decimal", BV_OPTION_CHOICE, offsetof(BvCsvSettings, decimal), .choices = marks,
     .meaning = "the decimal mark of CSV files; by default as their numbers show"},
};
const BvOptionTable bv_csv_options = BV_OPTION_TABLE(options);

static const char ENCODINGS[] = "is not a known encoding; `iconv -l` lists them";

BvError *bv_csv_settings_read(BvConfig *source, BvCsvSettings *settings) {
    BV_TRY(bv_config_read(source, &bv_csv_options, settings));
    if (settings->encoding && !bv_text_knows_encoding(settings->encoding))
        return bv_config_error(source, "encoding", "'%.80s' %s", settings->encoding, ENCODINGS);
    return NULL;
}

static int choose(const char *const *choices, const char *word) {
    for (int i = 0; choices[i]; i++)
        if (strcasecmp(choices[i], word) == 0)
            return i;
    return -1;
}

BvError *bv_csv_settings_flag(BvCsvSettings *settings, const char *flag, const char *value) {
    if (strcmp(flag, "--encoding") == 0) {
        BV_REQUIRE(bv_text_knows_encoding(value), BV_ERROR_INPUT, "%s '%.80s' %s", flag, value,
                   ENCODINGS);
        settings->encoding = value;
        return NULL;
    }
    bool is_order = strcmp(flag, "--date-order") == 0;
    int choice = choose(is_order ? orders : marks, value);
    BV_REQUIRE(choice >= 0, BV_ERROR_INPUT, "%s '%.80s' is not one of: %s", flag, value,
               is_order ? "auto, dmy, mdy, ymd" : "auto, point, comma");
    if (is_order)
        settings->date_order = (BvDateOrder)choice;
    else
        settings->decimal = (BvDecimal)choice;
    return NULL;
}
