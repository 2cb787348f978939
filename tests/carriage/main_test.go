package carriage

import (
	"flag"
	"log"
	"os"
	"runtime/debug"
	"testing"
)

func TestMain(m *testing.M) {
	// The command line, which is parsed later, overrules these.
	for name, value := range map[string]string{"rapid.seed": "2058", "rapid.checks": "50", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	debug.SetGCPercent(400) // The tests copy much and keep little.
	var err error
	if rawFolder, err = os.MkdirTemp("", "carriage"); err != nil {
		log.Fatal(err)
	}
	m.Run()
	if err := os.RemoveAll(rawFolder); err != nil {
		log.Fatal(err)
	}
}
