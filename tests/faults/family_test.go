package faults

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestEachSampleEntryNamesItsOwnCodec(t *testing.T) {
	t.Parallel()
	in := joined(t, encoded(t, "1.mpg", picturesIn+"-t 1 -c:v mpeg1video"), encoded(t, "2.mpg", picturesIn+"-t 1 "+h262))
	out, _ := remux(t, in, toMP4)
	data := testkit.ReadFile(t, out)
	var objectTypes []byte
	for _, esds := range bytes.Split(data, []byte("esds"))[1:] {
		const objectTypeAt = 4 + 5 + 3 + 5 // after the version, ES_Descriptor's head, and that of DecoderConfigDescriptor
		objectTypes = append(objectTypes, esds[objectTypeAt])
	}
	testkit.Equal(t, "object types", objectTypes, []byte{0x6A, 0x61})
	got, err := read(t, data)
	testkit.Must(t, err)
	testkit.Equal(t, "codec and samples", []any{got.Streams[0].Codec, len(got.Samples)}, []any{sdk.MPEG1Video, 50})
}
