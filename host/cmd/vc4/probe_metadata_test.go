package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestTextFromAFileStaysText(t *testing.T) {
	const hostile = "é\x1b]0;x\a\u009b2J\u202e\r\n\t\x7f"
	tags := []sdk.Tag{{Name: hostile, Value: hostile}}
	summary := host.Summary{
		Metadata: sdk.Metadata{Tags: tags, Chapters: []sdk.Chapter{{Title: hostile}}, Extensions: []sdk.Extension{{Type: hostile}}},
		Streams:  []host.StreamSummary{{Stream: sdk.Stream{Name: hostile, Tags: tags}}},
	}
	text := summaryText("in", summary)
	if n := strings.Count(text, `é\x1b]0;x\a\u009b2J\u202e\r\n\t\x7f`); n != 7 {
		t.Errorf("the text is spelt out %d times, not 7:\n%s", n, text)
	}
	var encoded strings.Builder
	testkit.Must(t, writeSummaryJSON(&encoded, summary))
	if strings.ContainsAny(text+encoded.String(), "\x1b\a\u009b\u202e\r\t\x7f") {
		t.Errorf("a control character is printed: %q, %q", text, encoded.String())
	}
	var decoded struct{ Tags []tagJSON }
	if err := json.Unmarshal([]byte(encoded.String()), &decoded); err != nil || decoded.Tags[0].Value != hostile {
		t.Errorf("the JSON reads back as %q, %v", decoded.Tags, err)
	}
}
