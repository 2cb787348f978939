package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
)

var (
	name      = regexp.MustCompile(`^[[:graph:]]{1,64}$`)
	extension = regexp.MustCompile(`^\.[^A-Z./ ]+$`)
)

func (k *kit) checkDescription(context.Context) error {
	h := k.h
	switch {
	case !name.MatchString(h.Name):
		return fmt.Errorf("the name %q is not one word of ASCII", h.Name)
	case slices.ContainsFunc(h.Extensions, func(e string) bool { return !extension.MatchString(e) }):
		return fmt.Errorf("the extensions %q are not all a dot and lower case", h.Extensions)
	case h.NewDemuxer == nil && h.NewMuxer == nil && h.NewExtractor == nil && h.NewBufferModel == nil && h.HeaderParser == nil &&
		len(h.Codecs) == 0:
		return errors.New("it offers nothing")
	}
	return nil
}

func (k *kit) checkProbeNoise(context.Context) error {
	for _, head := range [][]byte{nil, {0}, make([]byte, sdk.ProbeSize), noise(0, sdk.ProbeSize), []byte("Plain text.\n")} {
		if k.h.Probe(head) > sdk.Possible {
			return fmt.Errorf("it claims %d bytes of no format, which start %q", len(head), head[:min(len(head), 4)])
		}
	}
	return nil
}

func (k *kit) checkProbe(_ context.Context, file []byte) error {
	const shortest = 64
	head := bytes.Clone(file[:min(len(file), sdk.ProbeSize)])
	for size := range min(len(head), shortest) {
		k.h.Probe(head[:size:size])
	}
	if k.h.Probe(head) == sdk.NoMatch {
		return errors.New("it does not recognise the file")
	}
	if !bytes.HasPrefix(file, head) {
		return errors.New("it has changed the bytes that it was shown")
	}
	return nil
}

// checkParser cannot know what a header means, only how the parser must behave.
func (k *kit) checkParser(context.Context) error {
	const suffixes, longest = 256, 24
	for i := range 2 * suffixes {
		segment := slices.Concat([]byte{0, 0, 1, byte(i)}, noise(i, i%longest))
		lent, sequence := bytes.Clone(segment), fillerHeader[:len(fillerHeader)*(i/suffixes)]
		header, err := k.h.HeaderParser.ParseSegment(lent[:len(lent):len(lent)], bytes.Clone(sequence))
		if err = cmp.Or(classified(err), contract.Header(&header)); err != nil {
			return fmt.Errorf("the segment % x: %w", segment, err)
		}
		if !bytes.Equal(lent, segment) {
			return errors.New("it has changed a segment")
		}
	}
	return nil
}
