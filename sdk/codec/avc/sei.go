package avc

import "github.com/vc4kit/vc4kit/internal/codec/nal"

// The values of payloadType (§D.1.1).
const (
	seiPictureTiming   = 1
	seiRecoveryPoint   = 6
	seiScalabilityInfo = 24
)

// fieldsShown returns how many fields a picture timing message shows its frame
// for (Table D-1), or 0 if it does not say.
func fieldsShown(payload *nal.Reader, seq *sequence) int {
	if !seq.hasPicStruct {
		return 0
	}
	payload.Skip(seq.delayBits)
	return nal.FieldsShown(payload)
}
