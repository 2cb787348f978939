package elements_test

import (
	"fmt"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestVerifyProfile(t *testing.T) {
	t.Parallel()
	for profile, rules := range map[string][]any{"none": nil, "atsc": nil, "dvb": {"PAT_error_2"}} {
		_, p := output(t, "out.ts", "filesrc location=%s ! vc4verify profile=%s", testkit.Made(t, "verify/pat_gap.ts"), profile)
		wantEqual(t, "violations with "+profile, p.posted("vc4-violation", "rule"), rules)
		wantMention(t, []string{fmt.Sprint(p.posted("vc4-verdict", "text"))}, "PAT_error_2")
	}
}
