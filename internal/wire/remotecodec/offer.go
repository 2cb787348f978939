// Package remotecodec lets one process use the codec definitions of another.
//
// A definition travels as an offer: its mapping, and the names of the functions that it
// has. A [Client] makes of that a definition whose functions each send one
// [wire.CodecCall], and a [Server] runs the call on the real definition. So a codec that
// is only mapped costs no call at all. The package knows no transport: the host is the
// client of a plugin's codecs, and the server of a job's codecs to a demuxer that runs in
// another process.
//
// A client trusts no result. The first that is wrong, like the first failure of the
// transport, is its fault: that is reported once, and ends every later call. Many of a
// definition's functions cannot return an error, and give a harmless value instead, so
// whoever is told of the fault must fail the job.
package remotecodec

import (
	"fmt"
	"iter"
	"reflect"
	"regexp"
	"slices"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
	"github.com/vc4kit/vc4kit/sdk/codec"
)

// maxCodecs is the most definitions in one list of offers.
const maxCodecs = 256

// Offer describes definitions. It passes over a finder.
func Offer(definitions []sdk.CodecDefinition) (offers []wire.Codec) {
	for _, given := range definitions {
		if d, ok := given.(*codec.Definition); ok && d != nil {
			offers = append(offers, wire.Codec{Mapping: wire.PackData(d.Mapping), Functions: functionsOf(d)})
		}
	}
	return offers
}

// functionsOf returns the keys of the functions that d has.
func functionsOf(d *codec.Definition) (keys []string) {
	for key, function := range functions(d) {
		if !function.IsNil() {
			keys = append(keys, key)
		}
	}
	return keys
}

// functionKeys has the key of each field of a definition that is a function, by its index.
var functionKeys = func() map[int]string {
	keys := map[int]string{}
	for field := range reflect.TypeFor[codec.Definition]().Fields() {
		if field.Type.Kind() == reflect.Func {
			keys[field.Index[0]] = wire.KeyOf(field.Name)
		}
	}
	return keys
}()

// functions yields the fields of d that are functions, with their keys.
func functions(d *codec.Definition) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		v := reflect.ValueOf(d).Elem()
		for i := range v.NumField() {
			if key, ok := functionKeys[i]; ok && !yield(key, v.Field(i)) {
				return
			}
		}
	}
}

// Define returns the definitions that offers stand for, or what is wrong with one.
func (c *Client) Define(offers []wire.Codec) (definitions []sdk.CodecDefinition, err error) {
	if len(offers) > maxCodecs {
		return nil, fmt.Errorf("it defines %d codecs, and the most is %d", len(offers), maxCodecs)
	}
	for i, offer := range offers {
		var mapping codec.Mapping
		if err := unpackData(&mapping, offer.Mapping); err != nil {
			return nil, fmt.Errorf("the mapping of codec %d of %d: %w", i+1, len(offers), err)
		}
		d := stub{c, &mapping}.definition()
		for key, function := range functions(d) {
			if !slices.Contains(offer.Functions, key) {
				function.SetZero()
			}
		}
		if err := check(d); err != nil {
			return nil, err
		}
		definitions = append(definitions, d)
	}
	return definitions, nil
}

var oneWord = regexp.MustCompile(`^[[:graph:]]{1,64}$`)

// check returns what is wrong with a definition that came from another process.
func check(d *codec.Definition) error {
	switch literal := d.Buffers.LiteralLevelFactor; {
	case !oneWord.MatchString(string(d.Name)):
		return fmt.Errorf("the codec's name %.64q is not one word of ASCII", d.Name)
	case d.Raw.Name != "" && !oneWord.MatchString(d.Raw.Name):
		return fmt.Errorf("%s: the raw format's name %.64q is not one word of ASCII", d.Name, d.Raw.Name)
	case d.Kind > sdk.KindSubtitle:
		return fmt.Errorf("%s: there is no kind %d", d.Name, d.Kind)
	case (literal.Num == 0) != (literal.Den == 0):
		return fmt.Errorf("%s: Buffers.LiteralLevelFactor is %d/%d", d.Name, literal.Num, literal.Den)
	}
	return d.Check()
}
