"""ctc_hour.py LABELS DATA LM: stream DATA's ready scores as one recording, and watch memory and times."""

import resource
import sys

import govor

model, corpus = govor.load_model(sys.argv[1]), govor.read_corpus(sys.argv[2])
recognizer = govor.Recognizer(model, lm=sys.argv[3])
stream, seconds, reported = recognizer.stream(), 0.0, 0.0
streamed, alone = set(), set()
for number, utterance in enumerate(corpus):
    scores = model(utterance).matrix()[:, : len(model.phones.labels)]
    phrases = stream.feed(scores) + (stream.end() if number == len(corpus) - 1 else [])
    streamed |= {(word.word, round(word.start, 2)) for phrase in phrases for word in phrase.words}
    if number >= len(corpus) - 50:
        words = (word for phrase in recognizer.lattices(scores) for word in phrase.words)
        alone |= {(word.word, round(seconds + word.start, 2)) for word in words}
    seconds += len(scores) * model.frame_shift
    if seconds >= reported + 600:
        reported, peak = seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(f"{seconds / 60:.0f} minutes: peak memory {peak / 1024:.0f} MB")
print(f"Of the last 50 utterances' {len(alone)} words, decoded alone, {len(alone & streamed)} have the same")
print("spelling and starting frame in the stream.")
