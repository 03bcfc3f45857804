package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
)

// A feed is a list whose last page gives a token, from which the server tells what has
// changed since. The token passes over whatever the server has sent, so a record that is
// skipped never comes again. So on a feed the walk skips only items whose bytes it knows,
// and would rather repeat the others.

// beginFeed makes the Tracker stand at a place in a feed.
func (t *Tracker) beginFeed(from *checkpoint.Progress, rules Rules) error {
	hasTimes := from.Sync.Wanted || from.At.From != "" || from.Sync.Changes.Key != 0
	switch {
	case from.Done && from.Sync.Token == "", hasTimes:
		return errors.New("it has no sync token, since its walk did not get one; " + cureReadAll)
	case from.Done:
		from = &checkpoint.Progress{Sync: checkpoint.Sync{Token: from.Sync.Token}}
	}
	from.Sync.Feed = from.Sync.Feed || rules.Since
	t.restore(from, rules)
	return nil
}

// NeedsToken reports whether the walk is a sync by token, and so must end with one.
func (t *Tracker) NeedsToken() bool { return t.mark.Feed }
