/* TR 101 290, on a stream whose PAT is once late. */
#include "check.h"

static vc4_report *verify(const char *setting, int32_t want) {
    vc4_input input = from_path("verify/pat_gap.ts");
    vc4_options options = {.size = sizeof(vc4_options), .settings = &setting, .setting_count = 1};
    vc4_report *report = NULL;
    int32_t verdict = -1;
    OK(vc4_verify(&input, &options, &report));
    OK(vc4_report_verdict(report, &verdict));
    CHECK(verdict == want);
    return report;
}

int main(void) {
    vc4_indicator row = {.size = sizeof(vc4_indicator)};
    vc4_report *report = verify("profile=atsc", VC4_VERDICT_CONFORMS);
    GIVES(VC4_END, vc4_report_indicator(report, 0, &row));
    OK(vc4_report_close(report));

    report = verify("profile=dvb", VC4_VERDICT_VIOLATES);
    OK(vc4_report_indicator(report, 0, &row));
    CHECK(strcmp(row.name, "TS_sync_loss") == 0 && row.count == 0 && row.offset < 0);
    OK(vc4_report_indicator(report, 2, &row));
    CHECK(strcmp(row.id, "1.3.a") == 0 && row.priority == 1 && row.count == 1 && row.pid == 0);
    CHECK(row.time / 27000 == 1492 && row.offset > 0 && strstr(row.message, "no PAT") != NULL);
    OK(vc4_report_indicator(report, 24, &row));
    CHECK(strcmp(row.name, "TDT_error") == 0 && row.count == -1);
    GIVES(VC4_END, vc4_report_indicator(report, 27, &row));
    OK(vc4_report_close(report));
    return 0;
}
