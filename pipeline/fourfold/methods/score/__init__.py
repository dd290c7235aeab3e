from fourfold.methods.declaration import Method

METHODS: tuple[Method, ...] = ()
