package track

import (
	"errors"

	"github.com/riffle-go/riffle/internal/checkpoint"
)

// A feed is a list whose last page gives a token, from which the server tells what has
// changed since. The token covers whatever the server has sent, so a record that is
// skipped never comes again. So on a feed the walk skips only items whose bytes it knows,
// and would rather repeat the others. An item that is due and does not come has been replaced
// by another version. The trail forgets it, since the record may later change back.

// beginFeed makes the Tracker go on in a feed, or begin the next sync of one.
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
func (t *Tracker) NeedsToken() bool { return t.sync.Feed }
