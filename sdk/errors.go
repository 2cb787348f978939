package sdk

import (
	"errors"
	"fmt"
)

// The classes of error, for [errors.Is]. An error of the reader, the writer or
// the context is passed on as it is, and has none of them.
var (
	// ErrMalformed is input that breaks its format's rules.
	ErrMalformed = errors.New("malformed")
	// ErrTruncated is input that ends too early.
	ErrTruncated = errors.New("truncated")
	// ErrUnsupported is valid input, or a request, that cannot be served.
	ErrUnsupported = errors.New("unsupported")
	// ErrLimit is input past one of the [Limits].
	ErrLimit = errors.New("over a limit")
	// ErrInvalid is a wrong option or argument.
	ErrInvalid = errors.New("invalid")
)

// Place is where in the input something happened.
type Place struct {
	// Offset counts bytes from the start of the input. It is negative if no
	// one byte is meant.
	Offset int64
	// Path is a box path, a PID, a stream or a field: "moov/trak[2]", "PID 0x101".
	Path string
}

// At returns the place at a byte offset. The path may be empty.
func At(offset int64, path string) Place { return Place{Offset: offset, Path: path} }

// In returns a place that has a path but no offset. The path may be empty.
func In(path string) Place { return Place{Offset: -1, Path: path} }

// String returns "PID 0x101, byte 376", or as much of it as is known.
func (p Place) String() string {
	switch {
	case p.Offset < 0:
		return p.Path
	case p.Path == "":
		return fmt.Sprintf("byte %d", p.Offset)
	}
	return fmt.Sprintf("%s, byte %d", p.Path, p.Offset)
}

func (p Place) before(message string) string {
	if place := p.String(); place != "" {
		return place + ": " + message
	}
	return message
}

// Errorf returns an [*Error] of the given class at p.
func (p Place) Errorf(class error, format string, args ...any) error {
	return &Error{Class: class, Place: p, Message: fmt.Sprintf(format, args...)}
}

// Locate gives err, if it is an [*Error], the offset and path that it lacks. A
// container calls it on errors from a codec, which knows no place.
func (p Place) Locate(err error) error {
	found, ok := err.(*Error) //nolint:errorlint // A wrapped Error's text is already fixed.
	if !ok {
		return err
	}
	located := *found
	if located.Place.Offset < 0 {
		located.Place.Offset = p.Offset
	}
	if located.Place.Path == "" {
		located.Place.Path = p.Path
	}
	return &located
}

// Error is a classified error with its place.
type Error struct {
	// Class is one of the Err variables of this package.
	Class   error
	Place   Place
	Message string
}

// Errorf returns an [*Error] of the given class that has no place yet.
func Errorf(class error, format string, args ...any) error {
	return In("").Errorf(class, format, args...)
}

func (e *Error) Error() string { return e.Place.before(e.Message) }

// Unwrap returns the class.
func (e *Error) Unwrap() error { return e.Class }

// Warning reports something that was skipped, repaired or assumed.
type Warning struct {
	Place   Place
	Message string
	// Damage says that the input is damaged here and data may be lost. Strict
	// reading makes such a warning an error.
	Damage bool
	// Guess says that the input allows several readings, and that the one taken
	// may be wrong. Message then ends in "; " and the remedy. Strict reading makes
	// such a warning an error, and it keeps a verification from being complete.
	Guess bool
}

func (w Warning) String() string { return w.Place.before(w.Message) }

// WarnFunc receives warnings, during the call that finds them. It may be nil.
type WarnFunc func(Warning)

// Notef reports a warning that is not about damage.
func (f WarnFunc) Notef(at Place, format string, args ...any) {
	if f != nil {
		f(Warning{Place: at, Message: fmt.Sprintf(format, args...)})
	}
}

// Damagef reports damaged input.
func (f WarnFunc) Damagef(at Place, format string, args ...any) {
	if f != nil {
		f(Warning{Place: at, Message: fmt.Sprintf(format, args...), Damage: true})
	}
}

// Guessf reports a reading that rests on a guess, and how to remove the doubt.
func (f WarnFunc) Guessf(at Place, remedy, format string, args ...any) {
	if f != nil {
		f(Warning{Place: at, Message: fmt.Sprintf(format, args...) + "; " + remedy, Guess: true})
	}
}
