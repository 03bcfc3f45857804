package test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/riffle-go/riffle"
	"github.com/riffle-go/riffle/generic"
	. "github.com/riffle-go/riffle/internal/testkit"
)

func replicate(t *testing.T, l *ledger, opts ...riffle.Option) (*replica, *API) {
	client, api := Serve(t, l.serve, QuickRetries)
	return newReplica(l, client, append([]riffle.Option{riffle.ReadAhead(0)}, opts...)...), api
}

// eachLedger runs a test on every way to page, with and without a total, in some orders.
func eachLedger(t *testing.T, orders []string, size, n int, apart time.Duration, test func(*testing.T, *ledger)) {
	for _, paging := range ledgerPagings {
		for _, order := range orders {
			for _, total := range []bool{true, false} {
				t.Run(fmt.Sprintf("by %s in order of %s, total %t", paging, order, total), func(t *testing.T) {
					l := newLedger(paging, order, size, n, apart)
					l.total = total
					test(t, l)
				})
			}
		}
	}
}

// at makes writes just before the nth request from now.
func (l *ledger) at(writes map[int]func()) {
	n := 0
	l.before = func(*http.Request) {
		if n++; writes[n] != nil {
			writes[n]()
		}
	}
}

func TestASyncDeliversWhatHasChanged(t *testing.T) {
	eachLedger(t, ledgerOrders, 10, 45, time.Minute, func(t *testing.T, l *ledger) {
		r, api := replicate(t, l, riffle.Strict())
		assert.ElementsMatch(t, Span(1, 45), r.sync(t))
		assert.NotContains(t, strings.Join(api.Queries(), "&"), "since")
		assert.Empty(t, r.sync(t))

		l.update(3)
		l.update(44)
		l.create()
		l.remove(7)
		assert.ElementsMatch(t, []int{4, 45, 46}, r.sync(t))
		l.update(3) // in the same second, by the server's clock
		assert.Equal(t, []int{4}, r.sync(t))
		l.update(3) // it now looks as it did two syncs ago
		assert.Equal(t, []int{4}, r.sync(t))
		r.requireCurrent(t)
	})
}

func TestASyncCostsWhatHasChanged(t *testing.T) {
	eachLedger(t, []string{"id"}, 20_000, 100_000, time.Second, func(t *testing.T, l *ledger) {
		r, _ := replicate(t, l, riffle.Strict())
		require.Len(t, r.sync(t), 100_000)
		l.size = 100 // the first sync had large pages only to keep the test quick
		for night := range 2 {
			l.wait(day)
			for i := range 10 {
				l.update(99_999 - i*(9000+night)) // the latest record is among them
				l.wait(time.Minute)
			}
			assert.Len(t, r.sync(t), 10)
			if endsAtEmptyPage := !l.total && (l.paging == "offset" || l.paging == "number"); endsAtEmptyPage {
				assert.Equal(t, 3, r.stats.Requests)
			} else {
				assert.Equal(t, 1, r.stats.Requests)
			}
		}
	})
}

func TestACheckpointOfChangesDoesNotGrow(t *testing.T) {
	l := newLedger("cursor", "id", 100, 500, time.Second)
	r, _ := replicate(t, l)
	r.sync(t)
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		l.wait(day)
		l.writeAtRandom(random, 300, "uuhcd")
		l.wait(time.Hour)
		r.sync(t)
		require.Less(t, len(r.last), 700)
	}
}

func TestABulkChangeIsReadUntilAnotherFollows(t *testing.T) {
	l := newLedger("cursor", "id", 1000, 12_000, 0)
	r, _ := replicate(t, l, riffle.Strict())
	r.sync(t)
	assert.Len(t, r.sync(t), 2000)
	assert.Contains(t, r.stats.Warnings[0], "10,000 or more records have changed")
	l.update(0)
	l.wait(time.Minute)
	r.sync(t)
	assert.Empty(t, r.sync(t))
	assert.Equal(t, riffle.Stats{Requests: 1, Bytes: r.stats.Bytes}, r.stats)
}

// The first change is behind the walk, and the later ones ahead of it have later times.
func TestAChangeInMidWalkIsNotLost(t *testing.T) {
	for name, setUp := range map[string]func(*ledger){
		"a clock years behind": func(*ledger) {},
		"a clock years ahead":  func(l *ledger) { l.wait(40 * 365 * day) },
		"no zone, in the west": func(l *ledger) { l.layout, l.zone = zoneless, time.FixedZone("", -8*3600) },
		"no zone, in the east": func(l *ledger) { l.layout, l.zone = zoneless, time.FixedZone("", 9*3600) },
		"a zone":               func(l *ledger) { l.zone = time.FixedZone("", -8*3600) },
		"only minutes":         func(l *ledger) { l.layout = "2006-01-02T15:04Z07:00" },
		"only days":            func(l *ledger) { l.layout = time.DateOnly; l.wait(13*time.Hour + 28*time.Minute) },
		"no Date":              func(l *ledger) { l.noDate = true },
	} {
		t.Run(name, func(t *testing.T) {
			eachLedger(t, ledgerOrders, 10, 90, 0, func(t *testing.T, l *ledger) {
				synctest.Test(t, func(t *testing.T) {
					setUp(l)
					l.wait(20 * time.Second)
					if l.noDate { // our clock is to be years ahead of the server's
						time.Sleep(30 * 365 * day)
					}
					client, _ := Serve(t, keepingTime(l))
					r := newReplica(l, client, riffle.Strict())
					l.at(map[int]func(){2: func() {
						l.update(0)
						l.update(89)
						for i := 20; i < 70; i++ {
							l.wait(10 * time.Second)
							l.update(i)
						}
					}})
					r.sync(t)
					r.requireCurrent(t)
				})
			})
		})
	}
}

// keepingTime has a ledger's answers take as long on our clock as they do on its own.
func keepingTime(l *ledger) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		before := l.now
		l.serve(w, r)
		if l.noDate {
			time.Sleep(l.now.Sub(before))
		}
	}
}

func TestAnAnswerThatIsOlderThanItsDate(t *testing.T) {
	for _, why := range []string{"slow", "cached"} {
		synctest.Test(t, func(t *testing.T) {
			l := newLedger("cursor", "id", 10, 60, time.Second)
			first := func(w http.ResponseWriter, r *http.Request) {
				body := httptest.NewRecorder()
				l.serve(body, r)
				for i := range 60 {
					l.update(i)
					l.wait(time.Second / 3)
				}
				if why == "slow" {
					time.Sleep(20 * time.Second)
				} else {
					w.Header().Set("Age", "20")
				}
				w.Header().Set("Date", l.now.Format(http.TimeFormat))
				_, _ = io.Copy(w, body.Body)
			}
			client, _ := Serve(t, InTurn(first, l.serve))
			r := newReplica(l, client)
			r.sync(t)
			r.requireCurrent(t)
		})
	}
}

func TestATimeInTheFutureDoesNotMoveTheMark(t *testing.T) {
	l := newLedger("cursor", "id", 10, 30, time.Minute)
	l.entries[5].at = l.now.Add(1000 * day)
	r, _ := replicate(t, l)
	r.sync(t)
	l.wait(day)
	l.update(9)
	assert.Equal(t, []int{10}, r.sync(t))
}

func TestAClockThatGoesBackTakesTheMarkWithIt(t *testing.T) {
	l := newLedger("cursor", "id", 10, 30, time.Minute)
	l.wait(1000 * day)
	l.update(0)
	r, _ := replicate(t, l)
	r.sync(t)
	l.wait(-1000 * day)
	l.remove(0)
	r.sync(t)
	l.wait(day)
	l.update(9)
	assert.Equal(t, []int{11}, r.sync(t))
}

func TestFiltersOfEveryKind(t *testing.T) {
	for _, filter := range ledgerFilters {
		t.Run(filter, func(t *testing.T) {
			eachLedger(t, []string{"id"}, 10, 80, 3*time.Hour, func(t *testing.T, l *ledger) {
				l.filter = filter
				r, _ := replicate(t, l, riffle.Strict())
				r.sync(t)
				for i := range 10 {
					l.wait(5 * time.Hour)
					l.update(i)
					l.served = 0
					assert.Equal(t, []int{i + 1}, r.sync(t))
					assert.Less(t, l.served, 80)
				}
			})
		})
	}
}

func TestAFilterThatDoesNotWorkGivesAWarning(t *testing.T) {
	for _, filter := range []string{"ignored", "before"} {
		for _, apart := range []time.Duration{time.Second, 3 * time.Hour} {
			l := newLedger("number", "id", 10, 40, apart)
			l.filter = filter
			r, _ := replicate(t, l)
			r.sync(t)
			assert.Empty(t, r.stats.Warnings)
			l.update(2)
			assert.Contains(t, r.sync(t), 3, filter)
			require.Len(t, r.stats.Warnings, 1)
			assert.Contains(t, r.stats.Warnings[0], "seems to ignore the filter")
		}
	}
}

func TestAFilterThatRoundsIsTriedOnce(t *testing.T) {
	l := newLedger("cursor", "id", 10, 8, time.Minute)
	l.filter = "down to the day"
	r, _ := replicate(t, l, riffle.Strict())
	for _, requests := range []int{1, 2, 1, 1} {
		r.sync(t)
		assert.Equal(t, requests, r.stats.Requests)
	}
}

func TestARefusedFilterSaysWhatToCheckAndLosesNothing(t *testing.T) {
	l := newLedger("cursor", "id", 10, 15, time.Minute)
	r, _ := replicate(t, l)
	r.sync(t)
	l.update(2)
	it := r.list(riffle.TrackChanges(riffle.Changes{Key: "/changed", From: "since", Layout: "unix"}))
	_, err := it.FetchAll(t.Context())
	assert.ErrorContains(t, err, "400 Bad Request: since is no time; the request asked for the changes since 1299490979, so check Changes.From")
	r.last = it.Checkpoint()
	assert.Equal(t, []int{3}, r.sync(t))
}

func TestWhatTheFilterLooksLike(t *testing.T) {
	const page = `{"items": [{"id": 1, "at": "2026-03-02T10:00:00+02:00"}]}`
	for want, c := range map[string]struct {
		changes riffle.Changes
		request riffle.Request
	}{
		"since=2026-03-02T07:59:59Z":                 {changes: riffle.Changes{From: "since"}},
		"since=1772438399":                           {changes: riffle.Changes{From: "since", Layout: "unix"}},
		"since=2026-03-02":                           {changes: riffle.Changes{From: "since", Layout: time.DateOnly}},
		`{"after":1772438399999}`:                    {riffle.Changes{From: "/after", Layout: "unixmilli"}, riffle.Request{Method: "POST"}},
		`{"q":"at>1772438399"}`:                      {riffle.Changes{From: "/q", Layout: "unix", Expression: "at>{time}"}, riffle.Request{Method: "POST"}},
		"q=open and at ge 2026-03-02T07:59:59Z":      {riffle.Changes{From: "q", Expression: "open and at ge {time}"}, riffle.Request{Path: "?q=open"}},
		"kind=a&since=2026-03-02T07:59:59Z":          {riffle.Changes{From: "since"}, riffle.Request{Path: "?since=2020-01-01&kind=a"}},
		"kind=b&since=2026-03-02T08:00:00.000+00:00": {riffle.Changes{From: "since"}, riffle.Request{Path: "?since=2026-03-02T08:00:00.000%2B00:00&kind=b"}},
	} {
		var sent string
		client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
			sent, _ = url.QueryUnescape(r.URL.RawQuery)
			if r.Body != nil {
				body, _ := io.ReadAll(r.Body)
				sent += string(body)
			}
			Reply(200, page, "Date", "Tue, 03 Mar 2026 00:00:00 GMT")(w, r)
		})
		c.changes.Key = "/at"
		list := func(last riffle.Checkpoint) *riffle.Iterator[any] {
			return riffle.List[any](client, c.request, generic.Unpaged{Items: "/items"}, riffle.TrackChanges(c.changes), riffle.Since(last, 0))
		}
		RequireAll(t, []any{}, list(CheckpointAfter(t, -1, list(""))))
		assert.Equal(t, want, sent)
	}
}

func TestALookbackFindsALateRecordAndRepeatsItsPeriod(t *testing.T) {
	l := newLedger("cursor", "id", 10, 100, time.Minute)
	r, _ := replicate(t, l)
	r.sync(t)
	l.create()
	l.entries[100].at = l.entries[70].at
	r.lookback = 30 * time.Minute
	assert.Equal(t, append(Span(70, 99), 101), r.sync(t))
}

func TestARecordWithoutATimeComesOnceWithAWarning(t *testing.T) {
	client, _ := Serve(t, Reply(200, `[{"id": 1, "at": 1700000000}, {"id": 2, "at": null}]`))
	for _, key := range []string{"/at", "/misspelt"} {
		list := func(last riffle.Checkpoint) *riffle.Iterator[entry] {
			return riffle.List[entry](client, Things, generic.Unpaged{}, riffle.Since(last, 0), riffle.TrackChanges(riffle.Changes{Key: key, From: "since"}))
		}
		first := list("")
		got, err := first.FetchAll(t.Context())
		require.NoError(t, err)
		assert.Equal(t, []entry{{ID: 1}, {ID: 2}}, got)
		assert.Contains(t, first.Stats().Warnings[0], "no time at Changes.Key")
		RequireAll(t, []entry{}, list(first.Checkpoint()))
	}
}

// written returns a ledger's writes for each request.
func written(l *ledger) map[string]func(*rand.Rand) {
	return map[string]func(*rand.Rand){
		"at random": func(random *rand.Rand) { l.writeAtRandom(random, 4, "uuuc") },
		"to the oldest": func(*rand.Rand) {
			for range l.size {
				l.wait(time.Second)
				l.update(l.oldest())
			}
		},
		"to the edge of a page": func(*rand.Rand) { l.wait(time.Second); l.update(l.size - 1) },
		"to every record": func(*rand.Rand) {
			l.wait(time.Second)
			l.writeAll()
		},
		"with deletions": func(random *rand.Rand) { l.writeAtRandom(random, 2, "uucd") },
	}
}

func (l *ledger) oldest() (oldest int) {
	for i, e := range l.entries {
		if e.at.Before(l.entries[oldest].at) {
			oldest = i
		}
	}
	return oldest
}

func TestAListThatIsAlwaysWrittenToFinishesItsSyncs(t *testing.T) {
	for name := range written(nil) {
		t.Run(name, func(t *testing.T) {
			eachLedger(t, ledgerOrders, 10, 210, time.Minute, func(t *testing.T, l *ledger) {
				r, _ := replicate(t, l)
				write, random, requests := written(l)[name], rand.New(rand.NewPCG(3, 4)), 0
				l.before = func(*http.Request) {
					if requests++; requests < 1000 {
						write(random)
					}
				}
				for range 3 {
					r.sync(t)
					require.LessOrEqual(t, r.stats.Requests, 300)
					requireOnlyWarning(t, r.stats, "its mark stays")
					if name != "with deletions" && name != "to the oldest" {
						require.Empty(t, r.stats.Warnings)
					}
					l.wait(time.Hour)
				}
				r.requireCurrent(t)
			})
		})
	}
}

func TestChangingEachRecordAsItIsRead(t *testing.T) {
	eachLedger(t, ledgerOrders, 10, 200, time.Minute, func(t *testing.T, l *ledger) {
		r, _ := replicate(t, l, riffle.Strict())
		it, count := r.list(), 0
		for e, err := range it.All(t.Context()) {
			require.NoError(t, err)
			count++
			require.LessOrEqual(t, count, 200)
			r.entries[e.ID] = e
			l.wait(time.Second)
			l.update(e.ID - 1)
		}
		assert.Len(t, r.entries, 200)
		r.last = it.Checkpoint()
		r.requireCurrent(t)
	})
}

// The times rise along this list, as they would in the order of the changes.
func TestBulkChangesAroundTheWalkDoNotEndIt(t *testing.T) {
	eachLedger(t, []string{"id"}, 30, 200, time.Minute, func(t *testing.T, l *ledger) {
		r, _ := replicate(t, l, riffle.Strict())
		l.before = func(*http.Request) {
			l.wait(time.Second)
			for i := 0; i < 100 && l.served > 0; i++ {
				l.update(i)
			}
		}
		assert.Equal(t, Span(1, 200), r.sync(t))
	})
}

// Records come back in mid-list here, and others follow them.
func TestRecordsThatComeBackEndOnlyAListInTheOrderOfItsChanges(t *testing.T) {
	eachLedger(t, []string{"state"}, 10, 120, time.Minute, func(t *testing.T, l *ledger) {
		for i := 60; i < 120; i++ {
			l.entries[i].State = 1
		}
		r, _ := replicate(t, l, riffle.Strict())
		var got []int
		for e, err := range r.list().All(t.Context()) {
			require.NoError(t, err)
			if got = append(got, e.ID); e.State == 0 {
				l.update(e.ID - 1)
			}
		}
		assert.Equal(t, Span(1, 120), got)
	})
}

func TestRecordsThatShareAnIDAreAllDelivered(t *testing.T) {
	l := newLedger("cursor", "id", 10, 60, time.Minute)
	client, _ := Serve(t, rewriting(l, func(body string) string { return strings.ReplaceAll(body, `{"id"`, `{"id":7,"ID"`) }))
	assert.Equal(t, Span(1, 60), newReplica(l, client, riffle.Strict()).sync(t))
}

func TestUniqueByShowsThatARecordHasComeBackOnAnyClock(t *testing.T) {
	l := newLedger("cursor", "changed", 10, 50, time.Minute)
	l.noDate = true
	r, _ := replicate(t, l, riffle.UniqueBy("/id"), riffle.MaxItems(500))
	count := 0
	for e, err := range r.list().All(t.Context()) {
		require.NoError(t, err)
		count++
		l.update(e.ID - 1)
	}
	assert.Equal(t, 50, count)
}

// No later look would make up for a row that slips past the last page.
func TestTheTotalShowsARemovalThatAnAdditionUndoes(t *testing.T) {
	l := newLedger("number", "-changed", 10, 15, time.Minute)
	r, _ := replicate(t, l, riffle.Strict())
	l.at(map[int]func(){2: func() { l.remove(14) }, 3: l.create})
	assert.Equal(t, Reversed(Span(1, 15)), r.sync(t))
}

func TestEndlessEmptyLinksEndASyncWithAWarning(t *testing.T) {
	l := newLedger("link", "id", 10, 40, time.Minute)
	l.total = false
	client, _ := Serve(t, linkingOn(l))
	r := newReplica(l, client)
	r.paginator = generic.NextURL{Items: "/items", Next: "/on"}
	assert.Equal(t, Span(1, 40), r.sync(t))
	assert.Len(t, r.stats.Warnings, 1)
	assert.Less(t, r.stats.Requests, 20)
}

// linkingOn adds a link to the next page number to each answer of a ledger.
func linkingOn(l *ledger) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		number, _ := strconv.Atoi(r.FormValue("page"))
		link := fmt.Sprintf(`{"on":"?page=%d",`, max(number, 1)+1)
		rewriting(l, func(body string) string { return link + body[1:] })(w, r)
	}
}

func TestASyncThatIsInterruptedBeforeItAsksAgain(t *testing.T) {
	l := newLedger("cursor", "id", 10, 5, time.Minute)
	r, _ := replicate(t, l, riffle.Strict())
	r.sync(t)
	for i := 2; i < 5; i++ { // which leaves no record from just before the mark
		l.update(i)
	}
	assert.Equal(t, []int{3, 4, 5}, r.sync(t, riffle.MaxItems(3)))
	l.wait(time.Hour)
	l.update(0)
	assert.Equal(t, []int{1}, r.sync(t))
}

func TestTheMarkStaysIfARowMayHaveSlippedPast(t *testing.T) {
	for _, strict := range []riffle.Option{nil, riffle.Strict()} {
		l := newLedger("number", "-changed", 10, 80, time.Minute)
		l.total = false
		r, _ := replicate(t, l, strict)
		removeNewest := func() { l.remove(len(l.entries) - 1) }
		l.at(map[int]func(){2: removeNewest, 3: l.create, 4: func() { l.remove(78) }, 10: l.create, 14: removeNewest})
		assert.Equal(t, strict != nil, r.try(t) != nil)
		assert.NotContains(t, r.entries, 70)
		require.Len(t, r.stats.Warnings, 1)
		assert.Contains(t, r.stats.Warnings[0], "its mark stays where it was")
		r.requireCurrent(t)
	}
}

// Page 2 is from before the removal, so its last row must have moved when it is looked at again.
func TestALookAtAPageThatWasOutOfDateProvesNothing(t *testing.T) {
	l := newLedger("link", "-id", 2, 5, time.Minute)
	l.total = false
	r, _ := replicate(t, l)
	r.paginator = generic.PageNumber{Items: "/items", Param: "page"}
	l.at(map[int]func(){3: func() { l.remove(4) }, 5: l.create})
	assert.Equal(t, []int{5, 4, 3, 2, 1}, r.sync(t))
}

// A database may return rows with one time in another order for each page.
func TestAnUnstableOrderIsNotTakenForWrites(t *testing.T) {
	eachLedger(t, []string{"id"}, 10, 60, 0, func(t *testing.T, l *ledger) {
		if l.paging == "cursor" {
			return
		}
		l.update(59)
		l.wait(time.Hour)
		random := rand.New(rand.NewPCG(5, 6))
		l.before = func(*http.Request) {
			random.Shuffle(30, func(i, j int) { l.entries[15+i], l.entries[15+j] = l.entries[15+j], l.entries[15+i] })
		}
		r, _ := replicate(t, l)
		it := r.list()
		_, err := it.FetchAll(t.Context())
		require.NoError(t, err)
		assert.Contains(t, strings.Join(it.Stats().Warnings, "\n"), "sort the list by something unique")
		r.last, l.before = it.Checkpoint(), nil
		assert.Len(t, r.sync(t), 60)
	})
}

// rewriting serves a ledger, and changes the text of each answer.
func rewriting(l *ledger, rewrite func(string) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		answer := httptest.NewRecorder()
		l.serve(answer, r)
		Reply(answer.Code, rewrite(answer.Body.String()), "Date", answer.Header().Get("Date"))(w, r)
	}
}

func TestRecordsThatLookDifferentInEachResponse(t *testing.T) {
	signing := func(l *ledger, idName string) *riffle.Client {
		n := 0
		client, _ := Serve(t, rewriting(l, func(body string) string {
			n++
			return strings.ReplaceAll(body, `{"id"`, fmt.Sprintf(`{"url":"?signature=%d",%q`, n, idName))
		}))
		return client
	}
	eachLedger(t, []string{"id"}, 10, 45, time.Minute, func(t *testing.T, l *ledger) {
		r := newReplica(l, signing(l, "id"), riffle.Strict())
		assert.Equal(t, Span(1, 45), r.sync(t))
		assert.Equal(t, []int{45}, r.sync(t), "only the latest may have changed again in its second")
	})

	l := newLedger("number", "id", 10, 45, time.Minute)
	r := newReplica(l, signing(l, "ID"))
	assert.Subset(t, r.sync(t), Span(1, 45))
	assert.Contains(t, r.stats.Warnings[0], "name their ID with UniqueBy")
	assert.Equal(t, Span(1, 45), r.sync(t, riffle.UniqueBy("/ID"), riffle.Strict()))
}

func TestACursorThatHidesAnOffset(t *testing.T) {
	base64Of := func(format string, less int) func(int) string {
		return func(n int) string { return base64.StdEncoding.EncodeToString(fmt.Appendf(nil, format, n-less)) }
	}
	nonce := 0
	for name, token := range map[string]func(int) string{
		"a number":  strconv.Itoa,
		"in base64": base64Of("%d", 0),
		"Relay's":   base64Of("arrayconnection:%d", 1),
		"in JSON":   base64Of(`{"skip":%d}`, 0),
		"Django's":  func(n int) string { nonce++; return base64Of("o=%d&p="+strconv.Itoa(nonce), 0)(n) },
	} {
		t.Run(name, func(t *testing.T) {
			l := newLedger("offset", "changed", 10, 45, time.Minute)
			for i := range l.entries {
				l.entries[i].ID += 1000
			}
			offsets := map[string]int{"": 0}
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				query := r.URL.Query()
				offset, known := offsets[query.Get("token")]
				if !known {
					Reply(400, "no such token")(w, r)
					return
				}
				query.Set("at", strconv.Itoa(offset))
				r.URL.RawQuery = query.Encode()
				rewriting(l, func(body string) string {
					if strings.Count(body, `"id"`) < l.size {
						return body
					}
					next := token(offset + l.size)
					offsets[next] = offset + l.size
					return fmt.Sprintf(`{"next":%q,%s`, next, body[1:])
				})(w, r)
			})
			r := newReplica(l, client, riffle.Strict())
			r.paginator = generic.Cursor{Items: "/items", Next: "/next", Param: "token"}
			l.at(map[int]func(){2: func() { l.update(4) }})
			r.sync(t)
			r.requireCurrent(t)
		})
	}
}

func TestAKeyedCursorCostsOneRequestAPage(t *testing.T) {
	for _, order := range ledgerOrders {
		r, _ := replicate(t, newLedger("cursor", order, 10, 45, time.Minute))
		r.sync(t)
		assert.Equal(t, 5, r.stats.Requests, order)
	}
}

// withQuery changes the query of each request before a ledger answers it.
func withQuery(l *ledger, change func(url.Values)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		change(query)
		r.URL.RawQuery = query.Encode()
		l.serve(w, r)
	}
}

func TestFaultsOfPagingStayErrorsUnderTrackChanges(t *testing.T) {
	eachLedger(t, []string{"id"}, 10, 45, time.Minute, func(t *testing.T, l *ledger) {
		client, _ := Serve(t, withQuery(l, func(query url.Values) { query.Del("at"); query.Del("page") }))
		_, err := newReplica(l, client).list().FetchAll(t.Context())
		assert.ErrorIs(t, err, riffle.ErrLoop)
	})
	t.Run("a link that drops the filter", func(t *testing.T) {
		l := newLedger("link", "id", 10, 100, time.Minute)
		client, _ := Serve(t, rewriting(l, func(body string) string { return strings.Replace(body, `\u0026since`, `#`, 1) }))
		r := newReplica(l, client)
		r.sync(t)
		for i := range 25 {
			l.update(4 * i)
		}
		_, err := r.list().FetchAll(t.Context())
		require.ErrorIs(t, err, riffle.ErrIncomplete)
		assert.ErrorContains(t, err, "KeepQuery")
		r.paginator = generic.NextURL{Items: "/items", Total: "/total", Next: "/next", KeepQuery: true}
		assert.Len(t, r.sync(t), 25)
	})
}

func TestWritesExcuseNoMoreOfAShortfallThanTheyExplain(t *testing.T) {
	for name, setUp := range map[string]func(*ledger){
		"nothing is written":  func(*ledger) {},
		"one edit":            func(l *ledger) { l.at(map[int]func(){2: func() { l.update(0) }}) },
		"one insert":          func(l *ledger) { l.at(map[int]func(){2: l.create}) },
		"all was just stored": func(l *ledger) { l.writeAll() },
		"no zone":             func(l *ledger) { l.layout = zoneless },
		"no Date":             func(l *ledger) { l.noDate = true },
		"an ignored filter":   func(l *ledger) { l.filter = "ignored"; l.at(map[int]func(){2: l.create}) },
	} {
		t.Run(name, func(t *testing.T) {
			eachLedger(t, []string{"changed", "-changed"}, 20, 300, time.Minute, func(t *testing.T, l *ledger) {
				if l.total {
					l.cap = 100
					setUp(l)
					r, _ := replicate(t, l, riffle.Strict())
					_, err := r.list().FetchAll(t.Context())
					assert.ErrorIs(t, err, riffle.ErrIncomplete)
				}
			})
		})
	}
}

func (l *ledger) writeAll() {
	for i := range l.entries {
		l.update(i)
	}
}

// The edited record moves behind the walk, so fewer come than the total says.
func TestOneEditInMidWalkGivesNoWarning(t *testing.T) {
	for name, setUp := range map[string]func(*ledger){
		"plain":                func(*ledger) {},
		"no zone":              func(l *ledger) { l.layout, l.zone = zoneless, time.FixedZone("", -8*3600) },
		"a rounding filter":    func(l *ledger) { l.filter = "up to the day" },
		"another clock's Date": func(l *ledger) { l.dateAhead = 1000 * day },
	} {
		t.Run(name, func(t *testing.T) {
			for _, edited := range []int{3, 30} {
				eachLedger(t, []string{"-changed"}, 10, 35, time.Minute, func(t *testing.T, l *ledger) {
					setUp(l)
					r, _ := replicate(t, l, riffle.Strict())
					l.at(map[int]func(){2: func() { l.update(edited) }})
					r.sync(t)
					assert.LessOrEqual(t, len(r.sync(t)), 1)
					r.requireCurrent(t)
				})
			}
		})
	}
}

func TestEveryFailedRequestIsReportedAndMadeUpFor(t *testing.T) {
	eachLedger(t, []string{"-changed"}, 10, 35, time.Minute, func(t *testing.T, l *ledger) {
		for failing, failed := 1, true; failed; failing++ {
			requests := 0
			l.wait(time.Hour)
			l.at(map[int]func(){3: func() { l.update(l.oldest()) }})
			client, _ := Serve(t, func(w http.ResponseWriter, r *http.Request) {
				if requests++; requests == failing {
					w.WriteHeader(http.StatusForbidden)
					return
				}
				l.serve(w, r)
			})
			r := newReplica(l, client, riffle.Strict(), riffle.ReadAhead(0))
			err := r.try(t)
			if failed = requests >= failing; failed {
				require.ErrorIs(t, err, riffle.ErrUnauthorized)
			}
			requests = 1000
			r.requireCurrent(t)
		}
	})
}

// The last item is never on the last page, so no checkpoint that is saved is a finished one.
func TestSavingOnlyAfterItemsStillSeesEachChange(t *testing.T) {
	l := newLedger("offset", "id", 10, 25, time.Minute)
	l.total = false
	r, _ := replicate(t, l, riffle.Strict())
	for night := range 5 {
		it := r.list()
		for e, err := range it.All(t.Context()) {
			require.NoError(t, err)
			r.entries[e.ID], r.last = e, it.Checkpoint()
		}
		r.requireSame(t)
		l.wait(day)
		l.create()
		l.update(night)
	}
}

func TestALookbackHoldsWithAFilterThatRoundsUp(t *testing.T) {
	l := newLedger("cursor", "id", 10, 5, time.Minute)
	l.filter, l.now = "up to the day", l.now.Truncate(day).Add(day+time.Second)
	l.create()
	r, _ := replicate(t, l)
	r.sync(t)
	l.create()
	l.entries[6].at = l.now.Add(-time.Minute)
	r.lookback = 10 * time.Minute
	assert.Equal(t, []int{7}, r.sync(t))
}

func TestOddEndsAndOffsetsUnderTrackChanges(t *testing.T) {
	number := func(query url.Values, name string) int { n, _ := strconv.Atoi(query.Get(name)); return n }
	offsets := generic.Offset{Items: "/items", Param: "at"}
	samePage := generic.PageNumber{Items: "/items", Param: "at", End: generic.End{SamePage: true}}
	for name, c := range map[string]struct {
		paging    string
		paginator riffle.Paginator
		serve     func(*ledger) http.HandlerFunc
	}{
		"offsets are rounded down": {"offset", offsets, func(l *ledger) http.HandlerFunc {
			return withQuery(l, func(q url.Values) { q.Set("at", strconv.Itoa(number(q, "at")/10*10)) })
		}},
		"odd offsets are refused": {"offset", offsets, func(l *ledger) http.HandlerFunc {
			return withQuery(l, func(q url.Values) {
				if number(q, "at")%10 != 0 {
					q.Set("since", "never")
				}
			})
		}},
		"the last page comes again": {"number", samePage, func(l *ledger) http.HandlerFunc {
			return withQuery(l, func(q url.Values) { q.Set("at", strconv.Itoa(min(number(q, "at"), 4))) })
		}},
		"the first page comes again": {"number", samePage, func(l *ledger) http.HandlerFunc {
			return withQuery(l, func(q url.Values) {
				if number(q, "at") > 4 {
					q.Set("at", "1")
				}
			})
		}},
		"a 404 ends the list": {"number", generic.PageNumber{Items: "/items", Param: "at", End: generic.End{Status: 404}}, func(l *ledger) http.HandlerFunc {
			return func(w http.ResponseWriter, r *http.Request) {
				if number(r.URL.Query(), "at") > 4 {
					w.WriteHeader(http.StatusNotFound)
				}
				l.serve(w, r)
			}
		}},
		"links lead on past the end": {"link", generic.NextURL{Items: "/items", Total: "/total", Next: "/on"}, linkingOn},
		"a page is hidden": {"number", generic.PageNumber{Items: "/items", Param: "at", TotalPages: "/pages"}, func(l *ledger) http.HandlerFunc {
			return func(w http.ResponseWriter, r *http.Request) {
				n := number(r.URL.Query(), "at")
				r.URL.RawQuery = "at=" + []string{"", "1", "9", "9", "2", "3", "4"}[n]
				rewriting(l, func(body string) string { return `{"pages":6,` + body[1:] })(w, r)
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLedger(c.paging, "id", 10, 40, time.Minute)
			client, _ := Serve(t, c.serve(l))
			r := newReplica(l, client, riffle.Strict())
			r.paginator = c.paginator
			assert.Equal(t, Span(1, 40), r.sync(t))
			assert.Less(t, r.stats.Requests, 25)
		})
	}
}

func TestEachOptionWorksWithTrackChanges(t *testing.T) {
	options := map[string]riffle.Option{
		"PageSize": riffle.PageSize(7), "ReadAhead": riffle.ReadAhead(8), "RestartOnInvalidCursor": riffle.RestartOnInvalidCursor(1),
		"UniqueBy": riffle.UniqueBy("/id"), "MaxEmptyPages": riffle.MaxEmptyPages(2), "OnProgress": riffle.OnProgress(func(riffle.Progress) {}),
		"Check":     riffle.Check(func(*riffle.PageResponse) error { return nil }),
		"OnBadItem": riffle.OnBadItem(func(_ json.RawMessage, err error) error { return err }),
		"SortedBy":  riffle.SortedBy(riffle.Order{Key: "/id", Descending: true, From: "before"}),
	}
	eachLedger(t, []string{"changed"}, 10, 45, time.Minute, func(t *testing.T, l *ledger) {
		for name, option := range options {
			r, _ := replicate(t, l, option, riffle.Strict())
			assert.Len(t, r.sync(t), 45, name)
			l.wait(time.Hour)
			for i := range 25 {
				l.update(i)
			}
			l.wait(time.Hour)
			var got []int
			for range 5 {
				got = append(got, r.sync(t, riffle.MaxItems(6))...)
			}
			assert.Equal(t, Span(1, 25), got, name)
		}
	})
}

func TestResumeAndNextGoOnWithASyncOfChanges(t *testing.T) {
	eachLedger(t, []string{"id"}, 10, 45, time.Minute, func(t *testing.T, l *ledger) {
		r, _ := replicate(t, l)
		plain := func(opts ...riffle.Option) *riffle.Iterator[entry] {
			return riffle.List[entry](r.client, r.request, r.paginator, append(opts, tracked)...)
		}
		r.last = CheckpointAfter(t, -1, plain(riffle.Resume(CheckpointAfter(t, 13, plain()))))
		for i := range 25 {
			l.update(i)
		}
		var got []int
		for it, next := r.list(), "first"; next != ""; it = plain(riffle.After(next)) {
			next = ""
			for page, err := range it.Pages(t.Context()) {
				require.NoError(t, err)
				for _, e := range page.Items {
					got = append(got, e.ID)
				}
				next = page.Next
				break
			}
		}
		assert.Equal(t, Span(1, 25), got)
	})
}

func TestWhatTrackChangesRefuses(t *testing.T) {
	l := newLedger("cursor", "id", 10, 15, time.Minute)
	r, api := replicate(t, l)
	changes := func(c riffle.Changes) *riffle.Iterator[entry] { return r.list(riffle.TrackChanges(c)) }
	list := func(req riffle.Request, p riffle.Paginator, opts ...riffle.Option) *riffle.Iterator[entry] {
		return riffle.List[entry](r.client, req, p, opts...)
	}
	for want, it := range map[string]*riffle.Iterator[entry]{
		"Changes.Key is empty":           changes(riffle.Changes{From: "since"}),
		"Changes.From is empty":          changes(riffle.Changes{Key: "/changed"}),
		`Changes.Key is "changed"`:       changes(riffle.Changes{Key: "changed", From: "since"}),
		`Changes.From is "header:a b"`:   changes(riffle.Changes{Key: "/changed", From: "header:a b"}),
		`Changes.Layout is "YYYY"`:       changes(riffle.Changes{Key: "/changed", From: "since", Layout: "YYYY"}),
		"put {time} where":               changes(riffle.Changes{Key: "/changed", From: "q", Expression: "at > %s"}),
		"Since needs SortedBy, Track":    changes(riffle.Changes{}),
		"with After or Before":           r.list(riffle.After("after3")),
		"Order.Window":                   r.list(riffle.SortedBy(riffle.Order{Key: "/at", From: "from", Window: 100})),
		"at since that is not a time":    list(riffle.Request{Path: "/entries?since=yesterday"}, r.paginator, tracked),
		"that has a sync token; use one": list(r.request, generic.Cursor{Next: "/next", Param: "at", Sync: "/sync"}, tracked),
	} {
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidOption, it), want)
	}
	assert.Empty(t, api.Requests)

	otherKey := riffle.TrackChanges(riffle.Changes{Key: "/id", From: "since"})
	sorted := riffle.SortedBy(riffle.Order{Key: "/changed"})
	for _, n := range []int{3, -1} {
		without, with := CheckpointAfter(t, n, list(r.request, r.paginator, sorted)), CheckpointAfter(t, n, r.list())
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, r.list(riffle.Since(without, 0))), `Since("", 0)`)
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, r.list(riffle.Since(with, 0), otherKey)), "another Key")
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidCheckpoint, list(r.request, r.paginator, sorted, riffle.Since(with, 0))), "made with TrackChanges")
	}

	children := func(entry) *riffle.Iterator[entry] { return r.list() }
	for _, option := range []riffle.Option{tracked, riffle.Since("", 0)} {
		assert.Contains(t, RequireFailure(t, nil, riffle.ErrInvalidOption, riffle.Nested(r.list(), children, option)), "Sync lists below a list")
	}
}
