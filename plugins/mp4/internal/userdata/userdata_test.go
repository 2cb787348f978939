package userdata

import (
	"bytes"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/vc4kit/vc4kit/plugins/mp4/internal/box"
	"github.com/vc4kit/vc4kit/sdk"
)

func boxOf(name, body string) []byte { return box.AppendRaw(nil, name, []byte(body)) }

// inTwoLanguages is QuickTime's text in Mac OS Roman and in UTF-8.
var inTwoLanguages = boxOf("udta", string(boxOf("\xa9nam", "\x00\x03\x00\x02T\x9fr\x00\x04\x15\xc7Door")))

func TestATagKeepsItsFormUntilItChanges(t *testing.T) {
	c := Read("moov", inTwoLanguages)
	if len(c.Tags) != 2 || c.Tags[0].Value != "Tür" || c.Tags[1].Value != "Door" {
		t.Fatalf("the tags are %v", c.Tags)
	}
	if got := c.Append(nil, "moov", true); !bytes.Equal(got, inTwoLanguages) {
		t.Errorf("it is written as %q", got)
	}
	c.Tags[1].Value = "Gate"
	want := []sdk.Tag{{Name: sdk.TagTitle, Value: "Tür"}, {Name: sdk.TagTitle, Value: "Gate"}}
	if diff := cmp.Diff(want, Read("moov", c.Append(nil, "moov", true)).Tags); diff != "" {
		t.Error(diff)
	}
}

func TestItemsAreBounded(t *testing.T) {
	if c := Read("moov", bytes.Repeat(boxOf("abcd", ""), 2*MaxItems)); len(c.Unknown) != MaxItems || len(c.Skipped) != 1 {
		t.Errorf("%d boxes are kept, and %q skipped", len(c.Unknown), c.Skipped)
	}
}

// What has been read is written so that no tag, cover or chapter is lost.
func FuzzRead(f *testing.F) {
	seed := Contents{
		Tags: []sdk.Tag{
			{Name: "track", Value: "3/12"}, {Name: "own", Value: "x"}, {Name: "tempo", Value: "120"},
			{Name: "make", Value: "Acme", Stored: stored("mdta", "com.apple.quicktime.make", appendValue(nil, typeUTF8, []byte("Acme")))},
		},
		Covers: []sdk.Cover{{MediaType: "image/png", Data: []byte("\x89PNG")}}, Chapters: []sdk.Chapter{{Start: 100, Title: "One"}},
		Name: "Name", Roles: sdk.RoleForced,
	}
	f.Add(seed.Append(nil, "moov", false))
	f.Add(inTwoLanguages)
	f.Add(boxOf("udta", string(boxOf("loci", "\x00\x00\x00\x00\x15\xc7a\x00\x00\x00\x02\x00\x00\x00\x30\x00\x00"))))
	f.Fuzz(func(t *testing.T, body []byte) {
		HandlerName(body)
		ChapterTitle(body)
		c := Read("moov", body)
		again := Read("moov", c.Append(nil, "moov", false))
		if len(c.Skipped) == 0 && (len(again.Tags) < len(c.Tags) || len(again.Chapters) != len(c.Chapters)) {
			t.Fatalf("%+v has become %+v", c, again)
		}
		if diff := cmp.Diff(c.Covers, again.Covers, cmpopts.EquateEmpty()); diff != "" && len(c.Skipped) == 0 {
			t.Fatal(diff)
		}
	})
}
