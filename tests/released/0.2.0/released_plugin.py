def singles(search):
    search.offer([item] for item in range(len(search.problem)))
