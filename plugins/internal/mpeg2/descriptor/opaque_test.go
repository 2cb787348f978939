package descriptor

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestNewLanguageKeepsTheAudioType(t *testing.T) {
	e, err := opaqueElement(&sdk.Stream{Kind: sdk.KindAudio, Codec: "dts", Language: "ger", Extensions: []sdk.Extension{
		{Family: family, Type: extensionStreamType, Data: []byte{TypePrivatePES}},
		extensionOf("", Descriptor{Tag: TagLanguage, Body: []byte("eng\x03")}),
	}})
	if want := "\x0A\x04ger\x03"; err != nil || string(e.Loop) != want {
		t.Errorf("the loop is %q, not %q: %v", e.Loop, want, err)
	}
}
