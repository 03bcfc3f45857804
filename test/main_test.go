// Package test holds the suites that cut across packages: every dialect on its
// fake, each option against servers that misbehave, the random walks, the stored
// checkpoints and the manual's snippets.
//
// A file is named for its subject. The files shelf, timeline and ledger are the mock
// servers that several subjects share. A test named TestFault plays a fault that users
// of other paging clients have reported, and one named TestProperty draws its inputs.
package test

import (
	"testing"

	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }
