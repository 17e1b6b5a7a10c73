(** Commutative semirings, and finite sums in them. *)
From Coq Require Export List Ring.
Export ListNotations.

(** Operations with no laws, as floating point has them. *)
Record operations := {
  carrier :> Type;
  zero : carrier;
  one : carrier;
  add : carrier -> carrier -> carrier;
  mul : carrier -> carrier -> carrier }.
Arguments zero {_}.
Arguments one {_}.
Arguments add {_}.
Arguments mul {_}.
Infix "⊕" := add (at level 50, left associativity).
Infix "⊗" := mul (at level 40, left associativity).

Definition semiring (K : operations) := semi_ring_theory (@zero K) one add mul eq.

Fixpoint sum {K : operations} {A} (xs : list A) (f : A -> K) : K :=
  match xs with [] => zero | x :: rest => f x ⊕ sum rest f end.

Fixpoint power {K : operations} (a : K) (n : nat) : K :=
  match n with 0 => one | S m => a ⊗ power a m end.

Lemma sum_ext {K : operations} {A} (xs : list A) (f g : A -> K) :
  (forall x, In x xs -> f x = g x) -> sum xs f = sum xs g.
Proof.
  induction xs as [|x xs IH]; simpl; intros same; [reflexivity|].
  rewrite same, IH; auto.
Qed.

Lemma sum_map {K : operations} {A B} (h : A -> B) xs (f : B -> K) :
  sum (map h xs) f = sum xs (fun x => f (h x)).
Proof. induction xs; simpl; congruence. Qed.

Section Sums.
  Context {K : operations} (laws : semiring K).
  Add Ring ring_of_K : (laws : semi_ring_theory _ _ _ _ _).

  Lemma sum_zero {A} (xs : list A) : sum xs (fun _ => @zero K) = zero.
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite IH]; ring. Qed.

  Lemma sum_add {A} xs (f g : A -> K) : sum xs (fun x => f x ⊕ g x) = sum xs f ⊕ sum xs g.
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite IH]; ring. Qed.

  Lemma sum_scale {A} xs (f : A -> K) c : c ⊗ sum xs f = sum xs (fun x => c ⊗ f x).
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite <- IH]; ring. Qed.

  Lemma sum_scale_right {A} xs (f : A -> K) c : sum xs f ⊗ c = sum xs (fun x => f x ⊗ c).
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite <- IH]; ring. Qed.

  Lemma sum_app {A} xs ys (f : A -> K) : sum (xs ++ ys) f = sum xs f ⊕ sum ys f.
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite IH]; ring. Qed.

  Lemma sum_flat_map {A B} (h : A -> list B) xs (f : B -> K) :
    sum (flat_map h xs) f = sum xs (fun x => sum (h x) f).
  Proof. induction xs as [|x xs IH]; simpl; [|rewrite sum_app, IH]; reflexivity. Qed.

  Lemma sum_swap {A B} xs ys (f : A -> B -> K) :
    sum xs (fun x => sum ys (f x)) = sum ys (fun y => sum xs (fun x => f x y)).
  Proof.
    induction xs as [|x xs IH]; simpl; [rewrite sum_zero | rewrite sum_add, IH]; reflexivity.
  Qed.
End Sums.
