package host

import (
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// appendGuess lists a warning of a guess as a check that was not made.
func appendGuess(list []sdk.Unchecked, w sdk.Warning) []sdk.Unchecked {
	const most, separator = 64, "; "
	if len(list) == most {
		return list
	}
	u := sdk.Unchecked{Model: "carriage", Stream: sdk.SystemStream, Check: "reading", Reason: w.String()}
	if i := strings.LastIndex(u.Reason, separator); i >= 0 {
		u.Reason, u.Remedy = u.Reason[:i], u.Reason[i+len(separator):]
	}
	return append(list, u)
}
