package carriage

import (
	"flag"
	"log"
	"os"
	"runtime/debug"
	"testing"
)

// scratch is a folder that lasts as long as the tests.
var scratch string

func TestMain(m *testing.M) {
	// The command line, which is parsed later, overrules these.
	for name, value := range map[string]string{"rapid.checks": "50", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	debug.SetGCPercent(400) // The tests copy much and keep little.
	var err error
	if scratch, err = os.MkdirTemp("", "carriage"); err != nil {
		log.Fatal(err)
	}
	m.Run()
	if err := os.RemoveAll(scratch); err != nil {
		log.Fatal(err)
	}
}
